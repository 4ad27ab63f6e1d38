"""Stops trying what keeps failing, and tries it again at ever longer intervals."""

#: The turns to skip after so many failures in a row. One may be chance. At the longest interval,
#: trials that each waste two turns' time cost about 3%.
_SKIPS = (0, 0, 4, 16, 64)


class Backoff:
    def __init__(self) -> None:
        self._failures = self._skips = 0

    def skips_turn(self) -> bool:
        """Ask once a turn."""
        if self._skips == 0:
            return False
        self._skips -= 1
        return True

    def record(self, has_failed: bool) -> None:
        self._failures = min(self._failures + 1, len(_SKIPS) - 1) if has_failed else 0
        self._skips = _SKIPS[self._failures]
