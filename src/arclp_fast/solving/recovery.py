"""What is tried once the first attempt has stalled, in order.

Each step adds to the time that a hopeless problem takes. So a step is here only if some problem has
no answer without it, unless fractions can settle it, which large ones are too costly for.
`tests/solving/test_recovery.py` holds such a problem for each.
"""

from collections.abc import Iterator

from arclp_fast.ipm.engine import Numerics
from arclp_fast.ipm.starts import cold_start
from arclp_fast.presolve import Rules
from arclp_fast.solving.strategy import Strategy


def _usual(first: Strategy) -> Strategy:
    """The default settings, but for what the user has chosen."""
    return Strategy(first.method, first.backend, first.rules and Rules.ALL)


def from_slacks(first: Strategy, most_work: float) -> Strategy:
    """Rows of very different sizes can stall every interior attempt, and not the simplex method."""
    return _usual(first)._replace(method="simplex", most_simplex_work=most_work)


def diagnoses(first: Strategy) -> tuple[Strategy, Strategy]:
    """The settings for the auxiliary problems, and for a second try at them."""
    usual = _usual(first)._replace(method="arc")
    return usual, usual._replace(rules=None, numerics=Numerics(inflation=10.0, delta=1e-14))


def recoveries(first: Strategy) -> Iterator[Strategy]:
    """Each changes another likely cause of the stall."""
    usual = _usual(first)
    if first.start is not cold_start:
        yield usual._replace(purpose="scaled, from the usual start")
    yield usual._replace(
        numerics=Numerics(inflation=1e3, delta=1e-14),
        backend="native" if first.backend == "auto" else first.backend,
        purpose="from further out",
    )
    yield usual._replace(
        numerics=Numerics(ignored_residual=1e-13),
        keep_all=True,
        far_bound=1e20,
        purpose="on the augmented system",
    )
