"""Rule 3: the witness is feasible, and attains the lower end of the claim."""

from fractions import Fraction
from math import floor
from operator import add, lt

from ..certificate import Kind, Witness
from ..failure import Figure, failure, require_at_most, row_of
from ..model import Model
from ..normal_form import Ends, Groups

PLACE = "the witness"


def check(model: Model, witness: Witness) -> None:
    picks = picked_rows(model.groups, witness.selection)
    if witness.threshold is None:
        # Lemma A: at its own threshold, to fit is to be feasible, and the result is the worth.
        threshold = own_threshold([model.deviations[row] for row in picks], model.gamma)
    elif witness.threshold < len(model.thresholds):
        threshold = model.thresholds[witness.threshold]
    else:
        raise failure("3.1", PLACE, f"there is no rank {witness.threshold}")

    gains = model.gains(threshold)
    loads = model.loads(threshold)
    gain = Fraction(sum(map(gains.__getitem__, picks)))
    load = Fraction(sum(map(loads.__getitem__, picks)))
    if witness.split is not None:
        option, share = witness.split
        other = row_of(model.groups, option, "3.1", PLACE)
        if not 0 <= share <= 1:
            raise failure("3.1", PLACE, f"{Figure('the share', share)} is not between 0 and 1")
        pick = picks[option.group]
        gain += share * (gains[other] - gains[pick])
        load += share * (loads[other] - loads[pick])

    # Clause 3.2: load <= room, shown as load + (C − room) <= C.
    room = Fraction(model.scaled_room(threshold), model.scale)
    protected = Figure("its protected weight", (load + model.capacity - room) * model.load_unit)
    require_at_most("3.2", PLACE, protected, Figure("the capacity", model.capacity * model.load_unit))

    charge = Fraction(model.scaled_charge(threshold), model.scale)
    check_result(model.kind, model.ends, (gain - charge) * model.gain_unit)


def picked_rows(groups: Groups, selection: list[int]) -> list[int]:
    """Clause 3.1: the selection names one option of each group."""
    if len(selection) != groups.count:
        raise failure("3.1", PLACE, f"it has {len(selection)} picks for {groups.count} groups")
    exists = list(map(lt, selection, groups.sizes))
    if not all(exists):
        group = exists.index(False)
        raise failure("3.1", PLACE, f"there is no option {[group, selection[group]]}")
    return list(map(add, groups.starts, selection))


def own_threshold(deviations: list[int], gamma: Fraction) -> int:
    """Lemma A: the (⌊Γ⌋ + 1)-th largest of the picked deviations, or 0 if there are not that many."""
    if floor(gamma) >= len(deviations):
        return 0
    return sorted(deviations, reverse=True)[floor(gamma)]


def check_result(kind: Kind, ends: Ends, result: Fraction) -> None:
    """Clauses 3.3 and 3.4."""
    claimed = Figure("the claimed result", ends.lower)
    derived = Figure("the derived result", result)
    require_at_most("3.3", PLACE, claimed, derived)
    if kind == "optimum":
        require_at_most("3.3", PLACE, derived, claimed)
    lower = Figure("the lower end", ends.lower)
    upper = Figure("the upper end", ends.upper)
    require_at_most("3.4", "the claim", lower, upper)
