"""What a series of solves has shown about hot starts: how much work the next one gets, if any.

From a good basis the simplex method takes a few pivots, and from a poor one it can take a hundred
times a fresh solve. Nothing tells the two apart beforehand. So a hot start gets a small multiple of
a fresh solve's counted work, and what earlier ones have saved. That bounds the loss over a series.
"""

#: A fresh solve also presolves, orders and verifies. So on Netlib models it takes about as long as
#: this many times its counted work takes the simplex method.
_UNCOUNTED = 2.0
#: A hot start gets this many times a fresh solve's counted work: about three times its time.
PATIENCE = 3 * _UNCOUNTED
#: Savings count up to this many fresh solves. Giving way loses a basis that has served well, and
#: on degenerate problems the one from a crossover serves the next solves worse.
_MOST_SAVED = 10
#: The solves that are fresh after so many failures in a row. One may be chance. At the longest
#: rest, trials that each waste three solves' time cost about 5%.
_RESTS = (0, 0, 4, 16, 64)


class Patience:
    def __init__(self) -> None:
        #: The counted work of the last fresh solve that found an optimum.
        self.fresh_work: float | None = None
        self._saved = 0.0
        self._failures = 0
        #: How many further solves are to be fresh.
        self.rest = 0

    @property
    def most_work(self) -> float:
        """Zero until there has been a fresh solve."""
        return PATIENCE * (self.fresh_work or 0.0) + self._saved

    def is_resting(self) -> bool:
        """Ask once for each solve."""
        if self.rest == 0:
            return False
        self.rest -= 1
        return True

    def record_success(self, work: float) -> None:
        self._failures, fresh = 0, _UNCOUNTED * (self.fresh_work or 0.0)
        self._saved = min(max(self._saved + fresh - work, 0.0), _MOST_SAVED * fresh)

    def record_failure(self) -> None:
        self._failures = min(self._failures + 1, len(_RESTS) - 1)
        self._saved, self.rest = 0.0, _RESTS[self._failures]
