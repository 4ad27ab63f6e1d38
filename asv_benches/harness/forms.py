"""A problem in the form that each peer takes. No clock runs while these do."""

from typing import Any

import numpy as np
import scipy.sparse as sp

import arclp_fast as al


def minimized_costs(problem: al.Problem) -> np.ndarray:
    return -problem.c if problem.maximize else problem.c


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refuses {name}={value!r}")
    return highs


def for_highs(problem: al.Problem) -> Any:
    import highspy

    lp, A = highspy.HighsLp(), problem.A
    lp.num_row_, lp.num_col_ = A.shape
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    lp.col_cost_ = minimized_costs(problem)
    for side in ("row_lower", "row_upper", "col_lower", "col_upper"):
        setattr(lp, f"{side}_", getattr(problem, side))
    return lp


def for_piqp(problem: al.Problem) -> dict[str, Any]:
    """The keywords of `setup`."""
    A, columns = sp.csr_matrix(problem.A), len(problem.c)
    equal = problem.row_lower == problem.row_upper
    ranged = ~equal & (np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    return {
        "P": sp.csc_matrix((columns, columns)),
        "c": minimized_costs(problem),
        "A": A[equal].tocsc(),
        "b": problem.row_upper[equal],
        "G": A[ranged].tocsc(),
        "h_l": problem.row_lower[ranged],
        "h_u": problem.row_upper[ranged],
        "x_l": problem.col_lower,
        "x_u": problem.col_upper,
    }


def for_clarabel(problem: al.Problem) -> tuple[Any, ...]:
    """P, q, A, b and the cones. Clarabel has no variable bounds, so they become rows."""
    import clarabel

    columns = len(problem.c)
    rows = _one_sided(
        sp.vstack([problem.A, sp.eye_array(columns)]),
        np.concatenate([problem.row_lower, problem.col_lower]),
        np.concatenate([problem.row_upper, problem.col_upper]),
    )
    return (
        sp.csc_matrix((columns, columns)),
        minimized_costs(problem),
        sp.csc_matrix(sp.vstack([rows["A_eq"], rows["A_ub"]])),
        np.concatenate([rows["b_eq"], rows["b_ub"]]),
        [clarabel.ZeroConeT(len(rows["b_eq"])), clarabel.NonnegativeConeT(len(rows["b_ub"]))],
    )


def for_linprog(problem: al.Problem) -> dict[str, Any]:
    return {
        "c": minimized_costs(problem),
        **_one_sided(problem.A, problem.row_lower, problem.row_upper),
        "bounds": np.column_stack([problem.col_lower, problem.col_upper]),
    }


def _one_sided(matrix: Any, lower: np.ndarray, upper: np.ndarray) -> dict[str, Any]:
    A, equal = sp.csr_array(matrix), lower == upper
    capped, floored = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    return {
        "A_eq": A[equal],
        "b_eq": upper[equal],
        "A_ub": sp.vstack([A[capped], -A[floored]]),
        "b_ub": np.concatenate([upper[capped], -lower[floored]]),
    }
