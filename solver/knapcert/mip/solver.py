"""The main loop: presolve, bound the root, and let the subsolvers take turns until the bounds meet."""

import math
from collections.abc import Callable

from knapcert.kernels.arrays import Places
from knapcert.mip.blocks.levels import BlockLevels
from knapcert.mip.context import MipIncumbent
from knapcert.mip.decomposition.components import find_components
from knapcert.mip.decomposition.dantzig_wolfe import Decomposition
from knapcert.mip.heuristics.listing import HEURISTICS
from knapcert.mip.heuristics.opening import Opening
from knapcert.mip.knapsack_relaxation import binding_row, only_row, solve_knapsack_relaxation
from knapcert.mip.lp.data import whole_of
from knapcert.mip.lp.node_lp import solve_root_lp
from knapcert.mip.model import Model
from knapcert.mip.presolve.presolving import PRESOLVERS, TREE_PRESOLVERS, presolve
from knapcert.mip.scheduler import Scheduler
from knapcert.mip.state import SolverState, Task
from knapcert.mip.tree.best_first import TreeSearch
from knapcert.proof.nodes import ProofNode, quick_proof
from knapcert.proof.steps import Proof


class MipSolver:
    """Solves the whole model or one block. It can pause, and has a plan and a proved bound whenever it does."""

    def __init__(self, task: Task, opening: Opening | None = None) -> None:
        """Only the solver of the whole model has an `opening`."""
        self._task, self._context, self.incumbent = task, task.context, task.incumbent
        self._opening = opening
        # The proof's top node holds the steps of presolve, and its child is the root of the presolved model.
        self._top, self._root = ProofNode(math.inf), ProofNode(math.inf)
        # Below that come the steps of the tree's own presolve, and then the tree.
        self._tree_root = ProofNode(math.inf)
        self._scheduler: Scheduler | None = None
        # A search by blocks goes first, and the presolved task waits: with so many rows, even its root LP is slow.
        self._blocks: BlockLevels | None = None
        self._waiting: Task | None = None
        # No selection is worth more.
        self.dual_bound = math.inf
        self.work = self._held_bytes = 0

    def start(self) -> None:
        """Go as far as a first bound, even after a stop."""
        self._take_turn(self._start)

    def _start(self) -> None:
        if self._task.start is not None and self._context.is_enabled("start"):
            with self._context.statistics.running("start"):
                self.incumbent.try_solution(self._task.start)
        if self._opening is not None:
            self._opening.before_presolve()
        self._top.opening, task = presolve(self._task, PRESOLVERS)
        if task is None:
            self._root.dual_bound = -math.inf
            return
        self._top.children.append(self._root)

        lone_row = only_row(task)
        if lone_row is not None:
            solve_knapsack_relaxation(task, lone_row, self._root, is_whole_problem=task.is_whole_problem)
            if self._root.dual_bound <= self.incumbent.cutoff:
                return

        self._blocks = BlockLevels(task, MipSolver)
        if self._blocks.has_bound:
            self._waiting = task
        else:
            self._start_tree(task, has_tried_knapsack=lone_row is not None)

    def _start_tree(self, presolved: Task, *, has_tried_knapsack: bool) -> None:
        self._root.opening, task = presolve(presolved, TREE_PRESOLVERS)
        if task is None:
            self._root.dual_bound = -math.inf
            return
        self._root.children.append(self._tree_root)

        components = find_components(task, whole_of(task.model), with_links=False)
        state = self._solve_root(task, is_decomposed=components is not None)
        if not has_tried_knapsack and components is None and (row := binding_row(state)) is not None:
            solve_knapsack_relaxation(state, row, self._tree_root, is_whole_problem=False)

        heuristics = [heuristic(state) for heuristic in HEURISTICS]
        provers = [Decomposition(state, components, self._block_solvers(task)), TreeSearch(state)]
        self._scheduler = Scheduler(state, heuristics, provers)

    def run(self, until: float = math.inf, on_turn: Callable[[], None] = lambda: None) -> None:
        """Go on until the search is finished or stopped, or has done so much work in all."""
        while self.work < until and not self.is_finished and not self._context.should_stop():
            self._take_turn(self._run_next)
            on_turn()

    def _run_next(self) -> None:
        if self._opening is not None and self._opening.run_if_due(self.work, self.dual_bound):
            return
        if self._blocks is not None and self._are_blocks_due(self._blocks):
            before = self._blocks.work
            self._blocks.advance()
            if self._scheduler is not None:
                self._scheduler.count_others_work(self._blocks.work - before)
        elif self._waiting is not None:
            task, self._waiting = self._waiting, None
            self._start_tree(task, has_tried_knapsack=False)
        elif self._scheduler is not None:
            self._scheduler.run_next()

    def _are_blocks_due(self, blocks: BlockLevels) -> bool:
        """They share the provers' work with the tree."""
        scheduler = self._scheduler
        if scheduler is not None and scheduler.are_heuristics_due():
            return False
        heuristic_work = 0 if scheduler is None else scheduler.heuristic_work
        return blocks.is_due(self.work - blocks.work - heuristic_work, self._tree_bound)

    def run_after_stop(self) -> None:
        if self._opening is not None and not self.is_finished:
            self._take_turn(self._opening.run)
        if self._scheduler is not None and not self.is_finished:
            self._take_turn(self._scheduler.run_after_stop)

    @property
    def is_finished(self) -> bool:
        return self.dual_bound <= self.incumbent.cutoff

    @property
    def _tree_bound(self) -> float:
        provers = self._scheduler.provers if self._scheduler else ()
        return min([self._root.dual_bound, self._tree_root.dual_bound, *(prover.dual_bound for prover in provers)])

    def proof(self, cost: float) -> Proof:
        """The lowest bound whose proof the checker can follow within the cost."""
        for prover in self._scheduler.provers if self._scheduler else ():
            prover.add_proofs(cost)
        for proof in self._blocks.proofs(cost) if self._blocks else ():
            self._root.add(proof)
        return quick_proof(self._top, self.dual_bound, cost)

    def release(self) -> None:
        """Give back the memory of a solver that is dropped."""
        self._context.limits.release(self._held_bytes)
        self._held_bytes = 0

    def _solve_root(self, task: Task, *, is_decomposed: bool) -> SolverState:
        statistics = self._context.statistics
        if task.model.row_count > self._context.params.opening_many_rows:
            self._context.before_long_work()
        before = statistics.work
        with statistics.running("root_lp"):
            root_lp = solve_root_lp(task.model, self._context, is_centred=not is_decomposed)
        work = statistics.work - before
        root = self._tree_root
        return SolverState(
            **vars(task), root=root, root_lp=root_lp, focus=root_lp, is_decomposed=is_decomposed, work=work
        )

    @staticmethod
    def _block_solvers(task: Task) -> Callable[[Model, Places | None], "MipSolver"]:
        def new_solver(model: Model, start: Places | None) -> MipSolver:
            context, matches = task.context, task.matches_checker
            incumbent = MipIncumbent(model, context.statistics)
            block = Task(context=context, incumbent=incumbent, start=start, is_block=True, matches_checker=matches)
            block.is_merged = task.is_merged
            return MipSolver(block)

        return new_solver

    def _take_turn(self, turn: Callable[[], None]) -> None:
        """Run it, count its work and its memory, and bring the dual bound up to date."""
        statistics, limits = self._context.statistics, self._context.limits
        work, free_bytes = statistics.work, limits.free_bytes
        turn()
        self.work += statistics.work - work
        self._held_bytes += free_bytes - limits.free_bytes

        by_blocks = math.inf if self._blocks is None else self._blocks.dual_bound
        presolved = min(self._tree_bound, by_blocks)
        self.dual_bound = max(self.incumbent.value, self._top.opening.dual_bound, presolved)
        self.incumbent.note_dual_bound(self.dual_bound)
