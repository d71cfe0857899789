"""Small faults that can be planted in a function: each changes one operator, number, name or statement."""

import ast
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from types import CodeType
from typing import NamedTuple

OPERATORS: dict[type[ast.AST], list[type[ast.AST]]] = {
    ast.Lt: [ast.LtE, ast.GtE],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.LtE],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add],
    ast.FloorDiv: [ast.Mult],
    ast.Div: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
PAIRS = [
    *(("min", "max"), ("any", "all"), ("floor", "ceil"), ("bisect_left", "bisect_right"), ("gcd", "lcm")),
    *(("low", "high"), ("first", "last"), ("lower", "upper"), ("left", "right"), ("gain", "load")),
    *(("floors", "ceilings"), ("at_least", "at_most"), ("least", "greatest"), ("lowest", "highest")),
    *(("lift", "relief"), ("up", "down"), ("terms", "deviations"), ("gain_unit", "load_unit")),
]
OPPOSITES = dict(PAIRS) | {second: first for first, second in PAIRS}
PAYMENTS = ("meter.", "pay(", "held =", "widest =", "breadth =", "per_corner ", "size += group.breadth")


class Mutant(NamedTuple):
    path: Path
    function: str
    line: int
    change: str
    code: CodeType


def mutants_of(path: Path) -> Iterator[Mutant]:
    for statement in ast.parse(path.read_bytes()).body:
        members = statement.body if isinstance(statement, ast.ClassDef) else [statement]
        prefix = f"{statement.name}." if isinstance(statement, ast.ClassDef) else ""
        for function in members:
            if isinstance(function, ast.FunctionDef) and not is_payment(function):
                for line, change in mutate(function):
                    yield Mutant(path, prefix + function.name, line, change, compiled(function, path))


def mutate(function: ast.FunctionDef) -> Iterator[tuple[int, str]]:
    """Plant each fault in turn. It is in the function while its line and its description are yielded."""
    for holder, key in places(vars(function), "body"):
        original = holder[key]
        for replacement in replacements(original):
            holder[key] = ast.copy_location(replacement, original)
            yield original.lineno, f"{brief(original)}  ->  {brief(replacement)}"
        holder[key] = original


def places(holder, key):
    """Every place at or below this one that holds a node, but for those that no verdict depends on."""
    item = holder[key]
    if isinstance(item, list):
        for index in range(len(item)):
            yield from places(item, index)
    elif isinstance(item, ast.AST) and not is_inert(item):
        yield holder, key
        for field in item._fields:
            if field != "annotation":
                yield from places(vars(item), field)


def is_inert(node: ast.AST) -> bool:
    """The wording of a message, zip's check that two lists are equally long, or a payment."""
    is_strict = isinstance(node, ast.keyword) and node.arg == "strict"
    return isinstance(node, ast.JoinedStr) or is_strict or is_payment(node)


def is_payment(node: ast.AST) -> bool:
    """A count towards the limits can only refuse a file."""
    if isinstance(node, ast.FunctionDef):
        return (ast.get_docstring(node) or "").startswith("For the limits")
    return isinstance(node, ast.Expr | ast.Assign | ast.AugAssign) and ast.unparse(node).startswith(PAYMENTS)


def replacements(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.Compare(ops=operators):
            for index, operator in enumerate(operators):
                for other in OPERATORS.get(type(operator), []):
                    yield changed(node, ops=[*operators[:index], other(), *operators[index + 1 :]])
        case ast.BinOp() | ast.BoolOp() | ast.AugAssign():
            yield from (changed(node, op=other()) for other in OPERATORS.get(type(node.op), []))
            if isinstance(node, ast.BinOp):
                yield from (node.left, node.right)
            elif isinstance(node, ast.BoolOp):
                yield from node.values
            else:
                yield ast.Pass()
        case ast.If() | ast.IfExp():
            yield from (changed(node, test=ast.Constant(outcome)) for outcome in (True, False))
        case ast.UnaryOp():
            yield node.operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Name(id=name, ctx=ast.Load()) if name in OPPOSITES:
            yield changed(node, id=OPPOSITES[name])
        case ast.Attribute(attr=name) if name in OPPOSITES:
            yield changed(node, attr=OPPOSITES[name])
        case ast.Call(func=ast.Name(id="abs" | "sorted" | "reversed"), args=[argument]):
            yield argument
        case ast.Call(func=ast.Attribute(attr="copy", value=copied)):
            yield copied
        case ast.Continue():
            yield ast.Break()
        case ast.Expr(value=ast.Call()) | ast.Assign(targets=[ast.Subscript() | ast.Attribute()]):
            yield ast.Pass()


def changed(node: ast.AST, **fields: object) -> ast.AST:
    copy = deepcopy(node)
    vars(copy).update(fields)
    return copy


def brief(node: ast.AST) -> str:
    return ast.unparse(node).partition("\n")[0][:110]


def compiled(function: ast.FunctionDef, path: Path) -> CodeType:
    module = ast.fix_missing_locations(ast.Module([function], type_ignores=[]))
    constants = compile(module, path, "exec").co_consts
    return next(code for code in constants if isinstance(code, CodeType) and code.co_name == function.name)
