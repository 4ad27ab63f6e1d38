"""Where the simplex method starts on a member: at the base problem's basis, or the last one's."""

from arclp_kernels.arrays import Floats, LinearProgram, Statuses, signed
from arclp_kernels.batch.members import Members, member
from arclp_kernels.jit import dense_routine, routine, sparse_routine
from arclp_kernels.simplex.basis import make_basic, make_nonbasic, refactor
from arclp_kernels.simplex.lu.state import NONE
from arclp_kernels.simplex.state import Simplex
from arclp_kernels.simplex.transfer import load_basis

#: Where the two are about as near, staying put saves the way back.
_CLEARLY_NEARER = 0.9


@dense_routine
def _distance(left: Floats, right: Floats) -> float:
    """The sum of the relative differences. One from an infinite bound counts as 1."""
    total = 0.0
    for i in range(len(left)):
        share = abs(left[i] - right[i]) / (abs(left[i]) + abs(right[i]))
        total += 0.0 if left[i] == right[i] else share if share < 1.0 else 1.0
    return total


@sparse_routine
def distance(members: Members, lp: LinearProgram, other: LinearProgram) -> float:
    """Over the numbers in which members differ."""
    total = _distance(lp.c, other.c) if len(members.c) > 1 else 0.0
    total += _distance(lp.A.value, other.A.value) if len(members.A_values) > 1 else 0.0
    total += _distance(lp.row_lower, other.row_lower) if len(members.row_lower) > 1 else 0.0
    total += _distance(lp.row_upper, other.row_upper) if len(members.row_upper) > 1 else 0.0
    total += _distance(lp.col_lower, other.col_lower) if len(members.col_lower) > 1 else 0.0
    total += _distance(lp.col_upper, other.col_upper) if len(members.col_upper) > 1 else 0.0
    return total


@routine
def is_base_nearer(members: Members, number: int, base: LinearProgram, last: int) -> bool:
    lp = member(members, number)
    from_last = distance(members, lp, member(members, last))
    return distance(members, lp, base) < _CLEARLY_NEARER * from_last


@sparse_routine
def return_to_basis(s: Simplex, basis: Statuses, factorization: int) -> int:
    """Undo the updates if the basis had this `factorization`, or else factor it.

    Return the number of its factorization now.
    """
    lu = s.lu
    if lu.head.updates or lu.head.factorizations != factorization or lu.head.candidates != NONE:
        load_basis(s, basis)
        refactor(s, False)
        return lu.head.factorizations
    s.head.has_exact_z &= lu.head.updates == 0
    s.head.has_exact_x = False
    for j in range(s.head.variables):
        s.dual_weight[j] = 1.0
        if lu.slot_of_variable[j] == NONE:
            make_nonbasic(s, j, signed(basis[j]))
        else:
            make_basic(s, j)
    return factorization
