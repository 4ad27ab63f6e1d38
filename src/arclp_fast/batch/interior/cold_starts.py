"""The interior method on members from its usual start, each after the first presolve that fits."""

import numpy as np

from arclp_fast.batch.interior.variants import Variants
from arclp_fast.batch.state.plan import Plan
from arclp_fast.batch.state.presolves import Reduced, Reducer
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.members import SEEMS_WITHOUT_OPTIMUM, UNSOLVED, Answers, Members

#: Members whose answers fail after postsolve are solved again, to this share of `tol`.
_SECOND_SHARE = 0.01


class ColdStarts:
    """One thread's."""

    def __init__(self, plan: Plan) -> None:
        self._stages = [
            (each, Reducer(each, plan.varied, plan.options.tol), Variants(each.lp, plan.options))
            for each in plan.presolves
        ]

    def solve(self, members: Members, queue: Integers, answers: Answers) -> None:
        """But not those that an earlier route has found to have no optimum."""
        queue = queue[answers.outcome[queue] != SEEMS_WITHOUT_OPTIMUM]
        for presolve, reducer, variants in self._stages:
            if len(queue) == 0:
                return
            reduced = reducer.reduce(members, queue, answers)
            refused = _solve(variants, reduced, reducer.tol)
            # A premise that is only hoped for may be the cause, which the next presolve lacks.
            queue = np.append(reduced.unfit, refused) if len(presolve.premises) else reduced.unfit

    def close(self) -> None:
        for *_, variants in self._stages:
            variants.close()


def _solve(variants: Variants, reduced: Reduced, tol: float) -> Integers:
    """Return the members whose answers were refused."""
    due = reduced.queue
    for share in (1.0, _SECOND_SHARE):
        reduced.answers.outcome[due] = UNSOLVED
        variants.solve(reduced.members, due, reduced.answers, share * tol)
        if len(due := reduced.restore(due)) == 0:
            break
    return due
