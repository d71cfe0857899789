"""Signed integers of 64 to 512 bits, taught to Numba, and the compiled forms of `arithmetic`.

NumPy holds them as records of 64-bit limbs, least significant first. Inside a kernel they are LLVM integers with
the usual operators, and a product of 64 or 128 bits has twice as many. Nothing checks for overflow: the caller picks a
width from a bound on its numbers.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, overload, register_model, type_callable

from knapcert.kernels import arithmetic

_ARITHMETIC = {
    operator.add: "add",
    operator.iadd: "add",
    operator.sub: "sub",
    operator.isub: "sub",
    operator.mul: "mul",
}
_COMPARISONS = {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}


class Wide(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"knapcert_int{bits}")

    def unify(self, _context: Any, other: Any) -> Any:
        return _common_type(self, other)

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Integer | Wide) else None


class _WideModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, wide: Wide) -> None:
        super().__init__(manager, wide, ir.IntType(wide.bits))


def _resize(_context: Any, builder: Any, source: Any, wide: Wide, value: Any) -> Any:
    if value.type.width > wide.bits:
        return builder.trunc(value, ir.IntType(wide.bits))
    return (builder.sext if getattr(source, "signed", True) else builder.zext)(value, ir.IntType(wide.bits))


def _common_type(left: Any, right: Any) -> Wide | None:
    widths = [operand.bits for operand in (left, right) if isinstance(operand, Wide)]
    are_integers = all(isinstance(operand, types.Integer | Wide) for operand in (left, right))
    return Wide(max(widths)) if widths and are_integers else None


def _full_product(builder: Any, left: Any, right: Any) -> Any:
    half, full = left.type, ir.IntType(2 * left.type.width)
    if half.width == 64:
        return builder.mul(builder.sext(left, full), builder.sext(right, full))
    # Four limb products and a correction for each sign, where LLVM would take ten.
    product = builder.mul(builder.zext(left, full), builder.zext(right, full))
    for one, other in ((left, right), (right, left)):
        correction = builder.and_(builder.ashr(one, half(half.width - 1)), other)
        product = builder.sub(product, builder.shl(builder.zext(correction, full), full(half.width)))
    return product


def _define(operation: Callable[..., Any]) -> None:
    def result_type(left: Any, right: Any) -> Any:
        wide = _common_type(left, right)
        if wide is not None and operation in _COMPARISONS:
            return types.boolean
        is_doubled = operation is operator.mul and wide is not None and wide.bits <= 128
        return Wide(2 * wide.bits) if wide is not None and is_doubled else wide

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = _common_type(*signature.args)
        operands = [context.cast(builder, *typed, wide) for typed in zip(arguments, signature.args, strict=True)]
        if operation in _COMPARISONS:
            return builder.icmp_signed(_COMPARISONS[operation], *operands)
        if signature.return_type != wide:
            return _full_product(builder, *operands)
        return getattr(builder, _ARITHMETIC[operation])(*operands)

    type_callable(operation)(lambda _context: result_type)
    for operand_types in ((Wide, Wide), (Wide, types.Integer), (types.Integer, Wide)):
        lower_builtin(operation, *operand_types)(generate)


def _view(_typing: Any, records: Any) -> Any:
    viewed = types.Array(Wide(8 * records.dtype.size), 1, "C", aligned=False)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        source = context.make_array(records)(context, builder, arguments[0])
        view = context.make_array(viewed)(context, builder)
        for field in ("meminfo", "parent", "nitems", "itemsize", "shape", "strides"):
            setattr(view, field, getattr(source, field))
        view.data = builder.bitcast(source.data, view.data.type)
        context.nrt.incref(builder, records, arguments[0])
        return view._getvalue()

    return viewed(records), generate


def _magnitude(_typing: Any, wide: Wide) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        number = arguments[0]
        size = builder.select(builder.icmp_signed("<", number, number.type(0)), builder.neg(number), number)
        double = ir.DoubleType()
        total = double(0)
        for shift in range(0, wide.bits, 64):
            limb = builder.uitofp(builder.trunc(builder.lshr(size, number.type(shift)), ir.IntType(64)), double)
            total = builder.fadd(total, builder.fmul(limb, double(2.0**shift)))
        return total

    return types.float64(wide), generate


def _masked(_typing: Any, condition: Any, wide: Wide) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flag, number = arguments
        return builder.and_(builder.sext(flag, number.type), number)

    return wide(types.boolean, wide), generate


register_model(Wide)(_WideModel)
lower_cast(types.Integer, Wide)(_resize)
lower_cast(Wide, Wide)(_resize)
for _operation in (*_ARITHMETIC, *_COMPARISONS):
    _define(_operation)

# An array of records, seen as an array of wide integers.
view_as_wide = intrinsic(_view)
# The absolute value of a wide integer, roughly, as a double.
rough_magnitude = intrinsic(_magnitude)
masked = intrinsic(_masked)


def _numbers(array: Any) -> Any:
    if isinstance(array.dtype, types.Record):
        return lambda array: view_as_wide(array)
    return lambda array: array


def _summable(number: Any, scale: Any) -> Any:
    if isinstance(number, types.Float):
        return lambda number, scale: np.int64(number * scale)
    return lambda number, scale: number


def _only_if(condition: Any, number: Any) -> Any:
    return lambda condition, number: masked(condition, number)


def _rough_ratio(numerator: Any, denominator: Any) -> Any:
    return lambda numerator, denominator: rough_magnitude(numerator) / rough_magnitude(denominator)


overload(arithmetic.numbers, strict=False)(_numbers)
overload(arithmetic.only_if, strict=False)(_only_if)
overload(arithmetic.summable, strict=False)(_summable)
overload(arithmetic.rough_ratio, strict=False, jit_options={"error_model": "numpy"})(_rough_ratio)
