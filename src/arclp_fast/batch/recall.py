"""The optima that a series of batches keeps, and the one that each member had last.

Within a batch they are only read, and each chunk hands back some that it found. Those are merged
afterwards, in the chunks' order, so that no answer depends on the workers. Each member first
considers its *favourite*: the basis that the member in its place had in the last batch.
"""

import numpy as np

from arclp_fast import steering
from arclp_fast.batch.chunks import SolvedPart
from arclp_fast.batch.inputs.repeats import Repeats
from arclp_fast.batch.state.plan import Plan
from arclp_fast.reoptimize.optima import Optima
from arclp_kernels.arrays import Integers
from arclp_kernels.batch.memory import Memory
from arclp_kernels.simplex.lu.state import NONE


class Recall:
    def __init__(self, known: Memory) -> None:
        #: Whether members go back to their favourites, for all that the last batch has shown.
        self.members_return = False
        self._optima = Optima(known)
        self._favourites: Integers = np.zeros(0, np.int32)  # of each member, be it a repeat or not

    def lend(self, plan: Plan, repeats: Repeats) -> Plan:
        """The plan with these optima, and with a limit on those that a chunk may hand back."""
        assert plan.pivoting is not None
        # All chunks together find no more than the memory holds.
        share = min(plan.chunk_length / repeats.distinct_count, 1.0)
        most, on_trust = max(int(share * self._optima.capacity), 1), None
        if plan.pivoting.moves_optima:  # such members share their bases
            on_trust = most
        elif len(self._favourites) == 0:
            fitting = self._optima.count_within(steering.BYTES_FOR_FIRST_OPTIMA)
            on_trust = most = min(int(share * min(steering.FIRST_OPTIMA, fitting)) + 1, most)
        elif not self.members_return:
            most = 1
        pivoting = plan.pivoting._replace(
            known=self._optima.known,
            candidates=self._optima.most_recent(),
            most_found=most,
            on_trust=on_trust,
        )
        has_favourites = len(self._favourites) == repeats.members
        favourites = repeats.of_distinct(self._favourites) if has_favourites else None
        return plan._replace(pivoting=pivoting, favourites=favourites)

    def learn(self, plan: Plan, repeats: Repeats, parts: list[tuple[range, SolvedPart]]) -> None:
        """From the chunks of a batch that has had that plan."""
        parts = sorted(parts, key=lambda part: part[0].start)
        learnt = [(part.found, part.origin) for _, part in parts]
        favourites = np.full(repeats.distinct_count, NONE, np.int32)
        for (span, _), origin in zip(parts, self._optima.merge(learnt), strict=True):
            favourites[span.start : span.stop] = origin
        self._favourites = repeats.of_members(favourites)
        invited = 0 if plan.favourites is None else np.count_nonzero(plan.favourites > 0)
        returns = sum(part.returns for _, part in parts)
        are_shared = plan.pivoting is not None and plan.pivoting.moves_optima
        self.members_return = are_shared or bool(returns >= steering.SHARE_RETURNING * invited)
