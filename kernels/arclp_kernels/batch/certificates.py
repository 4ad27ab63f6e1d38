"""From the simplex method's rays to a member's verified certificate."""

from arclp_kernels.arrays import Floats, LinearProgram, Records
from arclp_kernels.batch.presolved import SharedPresolve
from arclp_kernels.jit import sparse_routine
from arclp_kernels.linalg.vectors import fill
from arclp_kernels.presolve.postsolve import undo_steps
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.verify.causes import weigh_dual_ray, weigh_primal_ray
from arclp_kernels.verify.rays import PROOF, RAY_CUTS, judge_dual_ray, judge_primal_ray
from arclp_kernels.verify.solution import FEASIBLE_VERTEX, VERTEX_SHARE, judge_feasible


@sparse_routine
def _unscale_ray(s: Simplex, is_dual: bool, cut: float, ray: Floats) -> None:
    """Without the entries below `cut` times the largest."""
    largest = 0.0
    for i in range(len(ray)):
        largest = max(largest, abs(s.ray[i]))
    for i in range(len(ray)):
        factor = 1.0 / s.scale[s.head.columns + i] if is_dual else s.scale[i]
        ray[i] = s.ray[i] * factor if abs(s.ray[i]) > cut * largest else 0.0


@sparse_routine
def proves_infeasible(
    lp: LinearProgram, x: Floats, y: Floats, z: Floats, is_exact: bool, grade: int, causes: Records
) -> bool:
    """Whether the ray in y has this grade. If so, x goes within the bounds. z is scratch."""
    if judge_dual_ray(lp, y, x, is_exact, x[:0]) < grade:
        return False
    for j in range(len(x)):
        x[j] = min(max(0.0, lp.col_lower[j]), lp.col_upper[j])
    weigh_dual_ray(lp, y, z, causes)
    return True


@sparse_routine
def proves_unbounded(
    lp: LinearProgram, x: Floats, y: Floats, z: Floats, causes: Records, sums: Floats
) -> bool:
    """Whether the point in x does, with the ray in z, whose signs are known to be right."""
    fill(y, 0.0)
    if not judge_feasible(lp, FEASIBLE_VERTEX, VERTEX_SHARE, x, sums):
        return False
    weigh_primal_ray(lp, z, causes)
    return judge_primal_ray(lp, z, y, True, x[:0], sums) >= PROOF


@sparse_routine
def certify_infeasible(
    s: Simplex,
    lp: LinearProgram,
    x: Floats,
    y: Floats,
    z: Floats,
    causes: Records,
    presolve: SharedPresolve,
    is_presolved: bool,
) -> bool:
    """Put the ray into y. x holds the basic solution."""
    for cut in RAY_CUTS:
        _unscale_ray(s, True, cut, presolve.y if is_presolved else y)
        if is_presolved:
            fill(presolve.z, 0.0)
            undo_steps(presolve.model, presolve.points, presolve.z, presolve.y, True, presolve.both)
            for i in range(len(y)):
                y[i] = presolve.both[len(x) + i]
        if proves_infeasible(lp, x, y, z, s.head.has_exact_ray and not is_presolved, PROOF, causes):
            return True
    return False


@sparse_routine
def certify_unbounded(
    s: Simplex,
    lp: LinearProgram,
    x: Floats,
    y: Floats,
    z: Floats,
    causes: Records,
    sums: Floats,
) -> bool:
    """Check the point in x, and put the ray into z."""
    fill(y, 0.0)
    if judge_feasible(lp, FEASIBLE_VERTEX, VERTEX_SHARE, x, sums):
        for cut in RAY_CUTS:
            _unscale_ray(s, False, cut, z)
            if judge_primal_ray(lp, z, y, s.head.has_exact_ray, x[:0], sums) >= PROOF:
                weigh_primal_ray(lp, z, causes)
                return True
    return False
