"""Branch and bound on the sites, with Lagrangian bounds. HiGHS finishes what that leaves.

Every decision depends on counts of iterations, nodes and pairs, and never on the time, so a search
that ends before its timer expires is reproducible.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._progress import Timer
from .._types import Bools
from ._capacity import evaluate_assignment, improve_capacitated
from ._lagrangian import Dual, ascend_dual, compute_pair_bounds, fix_sites, initialize_dual
from ._program import solve_integer_program
from .problem import Incumbent, Problem
from .swaps import improve_sites

_TOLERANCE = 1e-6  # of the part of the cost that is not the same for every open site
_MIN_TOLERANCE = 1e-11  # of the whole cost
_MAX_PROGRAM_PAIRS = 100_000  # each takes up to 5 kB in HiGHS
_BRANCHES_PER_BATCH = 40  # a batch that closes under a tenth of the gap has stalled
_MAX_BEST_FIRST_NODES = 500  # with more open nodes the search is depth-first, to save memory


class _Node(NamedTuple):
    """A subproblem. It holds no pairs, to save memory."""

    bound: float
    is_allowed: Bools
    is_required: Bools
    dual: Dual


class Search:
    """The search for an optimal solution of one problem."""

    def __init__(self, problem: Problem, is_open: Bools, timer: Timer) -> None:
        self._timer = timer
        self._root = problem
        self._rng = np.random.default_rng(0)
        self._visited_sets: set[bytes] = set()
        self._min_site_cost = problem.site_costs.min(where=problem.is_optional, initial=np.inf)
        costs = problem.site_costs, problem.penalties, problem.pairs.costs
        self._is_integral = all(np.array_equal(part, np.rint(part)) for part in costs)
        self._tolerance = 0.0
        self._cutoff = np.inf  # only solutions that cost less than this are of interest
        self._unresolved_bound = np.inf  # of the nodes that HiGHS could not finish
        self.best = Incumbent(np.inf, is_open)
        uncapacitated = improve_sites(problem, is_open, timer)
        self._improve_solution(problem, uncapacitated.is_open)
        dual = initialize_dual(problem, uncapacitated.is_open)
        self._nodes = [_Node(dual.bound, problem.is_optional, problem.is_required, dual)]

    def get_bound(self) -> float:
        """A lower bound on the optimum. It equals the best cost once that is proved optimal."""
        bound = min([self._unresolved_bound, *(node.bound for node in self._nodes)])
        return bound if bound < self._cutoff else self.best.cost

    def run(self, stop_bound: float = np.inf) -> None:
        """Search until the best solution is optimal, or the bound exceeds ``stop_bound``."""
        dual = self._nodes.pop().dual
        self._root, dual = self._bound_node(self._root, dual, dual.bound, is_root=True)
        is_stalled = self.best.cost == np.inf  # HiGHS is better at finding a feasible packing
        while self._is_unfinished(stop_bound):
            if is_stalled and self._is_core_small(dual):
                self._finish_node(self._root, dual, self.get_bound())
                self._nodes.clear()
                break
            initial_bound = self.get_bound()
            for _ in range(_BRANCHES_PER_BATCH):
                if not self._is_unfinished(stop_bound):
                    return
                self._branch()
            self._root = fix_sites(self._root, dual, max(self._cutoff, dual.bound))
            is_stalled = self.get_bound() - initial_bound < 0.1 * (self._cutoff - initial_bound)

    def _is_unfinished(self, stop_bound: float) -> bool:
        """Discard the nodes that can be pruned, and return whether the search should go on."""
        self._nodes = [node for node in self._nodes if node.bound < self._cutoff]
        return bool(self._nodes) and self.get_bound() <= stop_bound and not self._timer.is_expired()

    def _branch(self) -> None:
        """Replace a node by two: one in which its most fractional site is open, one closed."""
        is_best_first = len(self._nodes) < _MAX_BEST_FIRST_NODES
        bounds = [node.bound for node in self._nodes]
        node = self._nodes.pop(int(np.argmin(bounds)) if is_best_first else -1)
        problem = self._root.restrict_sites(node.is_allowed).require_sites(node.is_required)
        if not problem.has_valid_sites():
            return
        if not problem.is_optional.any():
            if problem.capacity is None:
                self._update_best(problem.evaluate_sites(problem.is_required))
            else:
                self._finish_node(problem, node.dual, node.bound)
            return
        fractions = np.minimum(node.dual.opening, 1 - node.dual.opening)
        site = np.where(problem.is_optional, fractions, -1).argmax()
        is_site = np.arange(len(fractions)) == site
        for child in problem.restrict_sites(~is_site), problem.require_sites(is_site):
            if child.has_valid_sites():
                self._bound_node(child, node.dual._replace(step_size=0.1), node.bound)

    def _bound_node(
        self, problem: Problem, dual: Dual, bound: float, is_root: bool = False
    ) -> tuple[Problem, Dual]:
        """Raise the bound until it stalls, and add the node to the list unless it is pruned."""
        window, min_progress = (4, 0.1) if is_root else (1, 0.3)
        history: list[float] = []
        while bound < self._cutoff and not self._timer.is_expired():
            target = self.best.cost + 100 * self._tolerance
            if np.isinf(target):
                target = 2 * max(bound, float(dual.multipliers.sum())) or 1
            dual = ascend_dual(problem, dual, target, self._timer)
            history.append(dual.bound)
            bound = max(bound, dual.bound)
            if bound >= self._cutoff:
                break
            problem = fix_sites(problem, dual, self._cutoff)
            is_stalled = len(history) > window and (
                dual.bound - history[-1 - window]
                <= min_progress * (min(self._cutoff, 2 * target) - dual.bound)
            )
            if is_stalled or (is_root and len(history) % 2 == 0):
                self._round_solution(problem, dual)
            if is_stalled:
                break
        if bound < self._cutoff:
            is_allowed = problem.is_optional | problem.is_required
            self._nodes.append(_Node(bound, is_allowed, problem.is_required, dual))
        return problem, dual

    def _round_solution(self, problem: Problem, dual: Dual) -> None:
        """Run local search from a random rounding of the dual's estimate of y."""
        thresholds = self._rng.uniform(0.3, 0.7, len(dual.opening))
        prices = np.where(problem.is_optional, thresholds - dual.opening, np.inf)
        is_open = problem.select_sites(prices)
        if problem.capacity is None:
            problem = problem.restrict_sites(is_open | (dual.opening > 0.02))
        self._improve_solution(problem, is_open)

    def _improve_solution(self, problem: Problem, is_open: Bools) -> None:
        """Run local search from ``is_open``. With capacities it is slow, so it runs once a set."""
        if problem.capacity is None:
            self._update_best(improve_sites(problem, is_open, self._timer))
        elif (key := np.flatnonzero(is_open).tobytes()) not in self._visited_sets:
            self._visited_sets.add(key)
            self._update_best(improve_capacitated(problem, is_open, self._timer))

    def _update_best(self, solution: Incumbent) -> None:
        if solution.cost >= self.best.cost:
            return
        self.best = solution
        site_count = np.count_nonzero(solution.is_open & (self._root.site_costs > 0))
        variable_cost = solution.cost - (site_count and site_count * self._min_site_cost)
        self._tolerance = max(_TOLERANCE * variable_cost, _MIN_TOLERANCE * solution.cost)
        self._cutoff = solution.cost - max(self._tolerance, 0.999 * self._is_integral)

    def _is_core_small(self, dual: Dual) -> bool:
        """Whether HiGHS can take all the pairs that ``dual`` does not rule out."""
        pair_count = np.count_nonzero(compute_pair_bounds(self._root, dual) < self._cutoff)
        return bool(pair_count <= _MAX_PROGRAM_PAIRS)

    def _finish_node(self, problem: Problem, dual: Dual, bound: float) -> None:
        """Solve a node's integer program, and record its bound if that stops short."""
        while bound < self._cutoff and not self._timer.is_expired():
            initial_cost = self.best.cost
            program_bound = self._solve_core(problem, dual)
            # HiGHS's tolerances scale with the cutoff, so a far better solution voids its bound.
            if self.best.cost >= 0.1 * initial_cost:
                bound = max(bound, program_bound)
                break
        self._unresolved_bound = min(self._unresolved_bound, bound)

    def _solve_core(self, problem: Problem, dual: Dual) -> float:
        """Run HiGHS on the pairs that ``dual`` favours. Return a bound for the whole problem."""
        pair_bounds = compute_pair_bounds(problem, dual)
        is_kept = pair_bounds < self._cutoff
        if np.count_nonzero(is_kept) > _MAX_PROGRAM_PAIRS:
            is_kept[np.argpartition(pair_bounds, _MAX_PROGRAM_PAIRS)[_MAX_PROGRAM_PAIRS:]] = False
        core = replace(problem, pairs=problem.pairs.filter(is_kept))
        result = solve_integer_program(core, self._cutoff, self._tolerance, self._timer)
        if result.opening is not None and problem.capacity is None:
            self._update_best(problem.evaluate_sites(result.opening > 0.5))
        elif result.opening is not None:
            used = core.pairs.filter(result.shares > 0.5)
            assignment = used.get_sites()[used.locations.argsort()]
            self._update_best(evaluate_assignment(problem, assignment))
        return float(pair_bounds.min(where=~is_kept, initial=result.bound))
