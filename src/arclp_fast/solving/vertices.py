"""From the evidence to a start for the simplex method, and from a vertex back into the face.

Crossover is cheaper before postsolve: the problem is smaller, and has lost many degenerate rows.
The restored basis only starts the simplex method on the original, which factors it, refines its
solution and normally makes no pivot. So rounding in presolve never reaches the answer.
"""

from arclp_fast import steering
from arclp_fast.result import Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.candidates import ReducedOptimum
from arclp_fast.solving.evidence import Evidence, Solution
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_kernels.arrays import Statuses
from arclp_kernels.simplex.state import OPTIMAL
from arclp_kernels.verify.solution import FAR_REACHING, ILL_CONDITIONED


def engine_at_best(evidence: Evidence, is_cold: bool = False) -> SimplexEngine:
    """Unless it `is_cold`, it starts from the best point so far."""
    engine = SimplexEngine(evidence.lp)
    if is_cold or not evidence.has_point:
        engine.start_from_basis()
    elif len((best := evidence.solution).basis):
        engine.start_from_basis(best.basis)
    else:
        engine.start_from_point(best.x, best.y)
    return engine


def engine_to_refine(evidence: Evidence, ended: SimplexEngine | None) -> SimplexEngine:
    """One that has `ended`, or else a new one. A point that has not passed is no start."""
    return ended or engine_at_best(evidence, is_cold=not evidence.solution.keeps_promise)


def restored_engine(
    origin: ReducedOptimum, evidence: Evidence, monitor: Monitor, most_work: float
) -> SimplexEngine | None:
    """At a basis from the presolved problem, if that is the way to a vertex."""
    doubtful = None if evidence.status else evidence.provisional
    if doubtful is not None and doubtful.doubts & ILL_CONDITIONED:
        return None  # the usual tolerances would lose such a basis, and settling has finer ones
    if (basis := restored_basis(origin, evidence, monitor, most_work)) is None:
        return None
    engine = SimplexEngine(evidence.lp)
    engine.start_from_basis(basis)
    return engine


def restored_basis(
    origin: ReducedOptimum, evidence: Evidence, monitor: Monitor, most_work: float
) -> Statuses | None:
    """None leaves it to a crossover in the original. `evidence` has judged the restored point."""
    reduction, x, y, basis = origin
    if evidence.status not in (None, Status.optimal):
        return None
    if basis is None:
        removed = len(evidence.lp.row_lower) - len(y)
        if removed < steering.ROWS_REMOVED_FOR_CROSSOVER or not (
            evidence.optimum or evidence.provisional
        ):
            return None
        monitor.note("Crossing over to a vertex of the presolved problem")
        engine = SimplexEngine(reduction.lp)
        engine.start_from_point(x, y)
        offset = evidence.offset + reduction.offset
        if SimplexAttempt(reduction, offset, monitor, engine).run(most_work) != OPTIMAL:
            return None
        x, y, _, basis = engine.solution()
    return reduction.restore_vertex(x, y, basis)[2]


def inside_after_crossover(evidence: Evidence, iterate: Solution) -> Solution | None:
    """An optimum that stays in the middle of the face, on the side where the iterate was good."""
    vertex = evidence.solution
    for x, y in ((iterate.x, vertex.y), (vertex.x, iterate.y)):
        pair = evidence.judge(x.copy(), y.copy())
        if pair.keeps_promise and not pair.doubts and evidence.agree(pair, vertex):
            return pair
    return None


def inside_after_settling(evidence: Evidence, interior: Solution) -> Solution | None:
    """The point that was in doubt, if the settled optimum has its objective."""
    if (vertex := evidence.optimum) is None or not evidence.agree(interior, vertex):
        return None
    if interior.doubts & FAR_REACHING:
        interior = evidence.judge(interior.x.copy(), vertex.y.copy())
    return interior if interior.keeps_promise and not interior.doubts & FAR_REACHING else None
