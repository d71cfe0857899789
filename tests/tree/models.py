"""Made-up models with several constraints, of the kinds that the search has a technique for."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

import knapcert
import knapcheck
from knapcert.control.clock import Control
from knapcert.control.context import new_context
from knapcert.control.params import SearchParams
from knapcert.mip.building import build_model
from knapcert.mip.context import MipContext
from knapcert.mip.lp.data import whole_of

OPTIONS = 4


def menus(groups, seed=0):
    """Values and weights. Each group's first option weighs nothing."""
    random = np.random.default_rng(seed)
    weight = np.sort(random.integers(1, 100, (groups, OPTIONS)))
    weight[:, 0] = 0
    return np.rint(weight * random.uniform(5, 15, weight.shape)), weight


def budgeted(groups, **arguments):
    value, weight = menus(groups)
    return knapcert.Problem.from_arrays(value, weight, capacity=20 * groups, **arguments)


def ties(groups):
    """Each pair of groups takes the same option."""
    return LinearConstraint(sparse.kron(sparse.eye(groups // 2), np.kron([[1, -1]], np.eye(OPTIONS))).tocsr(), 0, 0)


def team_caps(groups, size):
    return LinearConstraint(sparse.kron(sparse.eye(groups // size), [[0, 1, 1, 1] * size]).tocsr(), ub=size // 3)


def ladders(groups, **robust):
    """In each four groups the weights may not fall. Two budgets span all, and the first may be uncertain."""
    value, weight = menus(groups)
    risk = {"deviation": weight // 3, **robust} if robust else {}
    problem = knapcert.Problem.from_arrays(value, weight, capacity=25 * groups, **risk)
    steps = sparse.kron(sparse.eye(groups // 4), np.kron(np.diff(np.eye(4), axis=0), np.ones(OPTIONS)))
    rising = LinearConstraint((steps @ sparse.diags(weight.ravel() * 1.0)).tocsr(), lb=0)
    return problem.subject_to(rising).subject_to(menus(groups, seed=1)[1], at_most=22 * groups)


def root_of(problem, **params):
    """The subproblem of all the options, and a context in which to try one technique on it."""
    model, _, unit = build_model(problem)
    shared = new_context(Control(), SearchParams(**params))
    return whole_of(model), MipContext(**vars(shared), unit=unit, row_starts=problem.table.starts, first_label=0)


def verified(result):
    certificate = result.certificate()
    verdict = knapcheck.verify(certificate)
    assert (verdict.status, verdict.lower, verdict.upper) == ("verified", result.lower, result.upper)
    return {step["step"] for step in certificate.proof["tree"]}


def resources(groups, count, **robust):
    """Several budgets that all bind, and span all groups."""
    value, weight = menus(groups)
    problem = knapcert.Problem.from_arrays(value)
    for seed in range(count):
        terms = menus(groups, seed + 1)[1] // 2 + weight // 2
        risk = {"deviation": terms // 3, **robust} if robust else {}
        problem = problem.subject_to(terms, at_most=20 * groups, **risk)
    return problem


def departments(count, size, *, is_linked=False):
    """Two budgets for each department, and perhaps one for all."""
    groups = count * size
    value, weight = menus(groups)
    labels = np.repeat(np.arange(groups) // size, OPTIONS).reshape(value.shape)
    problem = knapcert.Problem.from_arrays(value)
    for terms in (weight, menus(groups, seed=1)[1]):
        problem = problem.subject_to(terms, at_most=20 * size, per=labels)
    return problem.subject_to(menus(groups, seed=2)[1], at_most=17 * groups) if is_linked else problem


def correlated(items, count=1, seed=0):
    """Items worth their weight plus a bonus, in `count` sets with a budget each, under a cap that never binds."""
    weight = np.random.default_rng(seed).integers(1, 10_000, items * count)
    sets = np.arange(items * count) // items
    problem = knapcert.Problem.from_arrays(weight + 1000)
    return problem.subject_to(weight, at_most=2500 * items, per=sets).subject_to(weight > 0, at_most=items * count)


def nearly_correlated(items):
    """The same with two budgets, so that the tree must count the picks."""
    random = np.random.default_rng(0)
    weight, hours = random.integers(1, 1000, (2, items))
    problem = knapcert.Problem.from_arrays(weight + hours + 400, weight, capacity=250 * items)
    return problem.subject_to(hours, at_most=250 * items)


def with_bans(groups):
    """One budget, once the rows that forbid an option in every third group are presolved away."""
    bans = sparse.kron(sparse.eye(groups).tocsr()[::3], [[0, 0, 0, 1]]).tocsr()
    return budgeted(groups).subject_to(LinearConstraint(bans, ub=0))


def tight(groups, count):
    """Many budgets that leave little room, with values in step with their sum."""
    random = np.random.default_rng(0)
    terms = random.integers(1, 1000, (count, groups, 6))
    problem = knapcert.Problem.from_arrays(terms.sum(axis=0) + random.integers(0, 300, (groups, 6)))
    for own in terms:
        problem = problem.subject_to(own, at_most=450 * groups)
    return problem


def halvings():
    """One budget, and weights near its halves, quarters and so on. The small ones come too late to fill the gaps."""
    noise = np.random.default_rng(1).integers(300, size=(2, 480))
    value, weight = 10**10 // 2 ** np.repeat(np.arange(1, 13), 40) + 10**7 + noise
    return knapcert.Problem.from_arrays(value[::4], weight[::4], capacity=10**10)


def conflicts(items, degree=10):
    """Items of nearly equal value, of which many pairs exclude each other. The LP takes half of each."""
    random = np.random.default_rng(0)
    pairs = np.array([random.choice(items, 2, replace=False) for _ in range(items * degree // 2)])
    matrix = sparse.csr_array((np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)))
    return knapcert.Problem.from_arrays(random.integers(90, 110, items)).subject_to(LinearConstraint(matrix, ub=1))


def bookings(count):
    """Requests for one room, of which each two that overlap exclude each other."""
    random = np.random.default_rng(0)
    start, length = random.integers(0, 3 * count, count), random.integers(5, 30, count)
    overlap = (start[:, None] < start + length) & (start < (start + length)[:, None])
    pairs = np.argwhere(np.triu(overlap, 1))
    matrix = sparse.csr_array(
        (np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)), (len(pairs), count)
    )
    return knapcert.Problem.from_arrays(length + random.integers(0, 9, count)).subject_to(
        LinearConstraint(matrix, ub=1)
    )


def fleet(routes=12, types=14):
    """Whole vehicles of a few types must carry each route's load, at the least cost."""
    random = np.random.default_rng(0)
    seats, loads = random.integers(50, 2500, (routes, types)), random.integers(200, 6000, routes)
    vehicles = np.arange(7)
    costs = np.rint(seats * random.uniform(1, 2, seats.shape)).astype(int)
    problem = knapcert.Problem.from_arrays(np.outer(costs, vehicles), minimize=True)
    carried = sparse.block_diag([[np.outer(row, vehicles).ravel()] for row in seats]).tocsr()
    used = sparse.hstack([sparse.kron(sparse.eye(types), [vehicles])] * routes).tocsr()
    return problem.subject_to(LinearConstraint(carried, lb=loads)).subject_to(LinearConstraint(used, ub=6))


def cascade(groups):
    """An equation for each group and the ten before it. So each pick decides the next."""
    random = np.random.default_rng(0)
    pattern = sparse.csr_array(np.kron(np.tri(groups) - np.tri(groups, k=-11), np.ones(OPTIONS)))
    pattern.data = random.permuted(np.tile(np.arange(1.0, OPTIONS + 1), (pattern.nnz // OPTIONS, 1)), axis=1).ravel()
    totals = pattern @ np.eye(OPTIONS)[random.integers(OPTIONS, size=groups)].ravel()
    return knapcert.Problem.from_arrays(menus(groups)[0]).subject_to(LinearConstraint(pattern, totals, totals))


def clashes(groups, degree=7):
    """Many pairs of groups may not take the same option, as when exams that share a student need other slots."""
    random = np.random.default_rng(0)
    pairs = np.array([random.choice(groups, 2, replace=False) for _ in range(groups * degree // 2)])
    graph = sparse.csr_array((np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)))
    matrix = sparse.kron(graph, sparse.eye(OPTIONS)).tocsr()
    return knapcert.Problem.from_arrays(menus(groups)[0]).subject_to(LinearConstraint(matrix, ub=1))


def schedule(jobs, days):
    """Jobs start as early as two crews allow, and each but the first three waits for the end of an earlier one."""
    random = np.random.default_rng(0)
    length, crews = random.integers(1, 6, (jobs, 1)), random.integers(0, 6, (2, jobs, 1))
    start = np.tile(np.arange(days), (jobs, 1))
    problem = knapcert.Problem.from_arrays(random.integers(1, 9, (jobs, 1)) * start, minimize=True)
    for job in range(3, jobs):
        earlier, signs = random.integers(job), np.zeros((jobs, 1), int)
        signs[[job, earlier], 0] = 1, -1
        problem = problem.subject_to(signs * start, at_least=int(length[earlier, 0]))
    busy = [(need * ((start <= day) & (day < start + length))).ravel() for need in crews for day in range(days + 4)]
    return problem.subject_to(LinearConstraint(np.array(busy), ub=9))


def roster(size):
    """A Latin square: each of `size` people has each shift once in as many days, and no two share one."""
    value = np.random.default_rng(0).integers(1, 100, (size * size, size))
    person, day, shift = np.indices((size, size, size)).reshape(3, -1, size)
    problem = knapcert.Problem.from_arrays(value)
    for labels in (person, day):
        problem = problem.subject_to(np.ones_like(value), exactly=1, per=labels * size + shift)
    return problem


def balanced(groups, count, *, at=0):
    """Equations with long terms, which a plan of each group's option `at` meets, and hardly any other."""
    random = np.random.default_rng(0)
    problem = knapcert.Problem.from_arrays(random.integers(1, 100, (groups, OPTIONS)))
    for terms in random.integers(1, 10**6, (count, groups, OPTIONS)):
        problem = problem.subject_to(terms, exactly=int(terms[np.arange(groups), at].sum()))
    return problem


def partition(tasks, duties):
    """Duties of several tasks each, at the least cost, so that each task is done just once. One such plan is hidden."""
    random = np.random.default_rng(0)
    sets = np.array_split(random.permutation(tasks), tasks // 5)
    firsts = random.integers(tasks, size=duties)
    sets += [(first + random.choice(30, random.integers(3, 9), replace=False)) % tasks for first in firsts]
    starts = np.cumsum([0, *map(len, sets)])
    matrix = sparse.csc_array((np.ones(starts[-1]), np.concatenate(sets), starts)).tocsr()
    cost = 100 * np.diff(starts) + random.integers(200, size=len(sets))
    return knapcert.Problem.from_arrays(-cost).subject_to(LinearConstraint(matrix, 1, 1))


def covering(needs, sets):
    """Sets at the least cost, so that each need is met by one of its twelve."""
    random = np.random.default_rng(0)
    members = np.concatenate([random.choice(sets, 12, replace=False) for _ in range(needs)])
    matrix = sparse.csr_array((np.ones(len(members)), members, np.arange(0, len(members) + 1, 12)), (needs, sets))
    return knapcert.Problem.from_arrays(-random.integers(50, 100, sets)).subject_to(LinearConstraint(matrix, 1))
