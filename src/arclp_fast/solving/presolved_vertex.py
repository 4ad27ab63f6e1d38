"""From a solution of the presolved problem to an optimal basis of the original.

Crossover is cheaper before postsolve: the problem is smaller, and has lost many degenerate rows.
The restored basis only starts the simplex method on the original, which factors it, refines its
solution and normally makes no pivot. So rounding in presolve never reaches the answer.
"""

from arclp_fast.result import Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solving.candidates import ReducedOptimum
from arclp_fast.solving.evidence import Evidence
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.simplex_attempt import SimplexAttempt
from arclp_kernels.arrays import Statuses
from arclp_kernels.simplex.state import OPTIMAL

#: Each push costs in proportion to the rows. With fewer of them removed, that saves less than the
#: second factorization and refinement take: on Netlib and Kennington, the two break even here.
_LEAST_ROWS_REMOVED = 1000


def restored_basis(
    origin: ReducedOptimum, evidence: Evidence, monitor: Monitor, most_work: float
) -> Statuses | None:
    """None leaves it to a crossover in the original. `evidence` has judged the restored point."""
    reduction, x, y, basis = origin
    if evidence.status not in (None, Status.optimal):
        return None
    if basis is None:
        removed = len(evidence.lp.row_lower) - len(y)
        if removed < _LEAST_ROWS_REMOVED or not (evidence.optimum or evidence.provisional):
            return None
        monitor.note("Crossing over to a vertex of the presolved problem")
        engine = SimplexEngine(reduction.lp)
        engine.start_from_point(x, y)
        offset = evidence.offset + reduction.offset
        if SimplexAttempt(reduction, offset, monitor, engine).run(most_work) != OPTIMAL:
            return None
        x, y, _, basis = engine.solution()
    return reduction.restore_vertex(x, y, basis)[2]
