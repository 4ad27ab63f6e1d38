"""The words of `Result.route`. docs/python.md explains each to users."""

CROSSED_BOUNDS = "crossed bounds"
FOLDING = "folding"
PRESOLVE = "presolve"
SAMPLING = "sampling"
SIFTING = "sifting"
INTERIOR = "interior point"
SIMPLEX = "simplex"
NETWORK = "network simplex"
DENSE_SIMPLEX = "dense simplex"
WARM_SIMPLEX = "warm simplex"
CROSSOVER = "crossover"
RETRY = "retry"
AUXILIARY = "auxiliary problems"
SETTLING = "settling"
FRACTIONS = "fractions"
IN_TURN = "later objectives"

#: These occur only in batches.
BASE_OPTIMUM = "base optimum"
LOCKSTEP = "lockstep"
CENTERING = "centering"
ALONE = "alone"

Route = tuple[str, ...]


def in_words(route: Route) -> str:
    return ", ".join(route)


def followed_by(route: Route, stage: str) -> Route:
    """A stage that goes on is named once."""
    return route if route[-1:] == (stage,) else (*route, stage)
