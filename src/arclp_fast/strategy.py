"""The settings of one attempt at a problem, and the order in which they are tried."""

from collections.abc import Iterator
from typing import NamedTuple

from arclp_fast.ipm.pilots import Pilot, from_cold
from arclp_fast.ipm.structure import FAR_BOUND
from arclp_fast.options import Options
from arclp_fast.presolve import Rules

SCALING_PASSES = 4


class Strategy(NamedTuple):
    method: str = "arc"
    backend: str = "auto"
    rules: Rules | None = Rules.ALL
    scaling_passes: int = SCALING_PASSES
    pilot: Pilot = from_cold
    delta: float = 1e-15
    inflation: float = 1.0
    ignored_residual: float = 0.0
    far_bound: float = FAR_BOUND
    keep_all: bool = False
    purpose: str = ""


def first_strategy(options: Options) -> Strategy:
    strategy = Strategy(options.method, options.backend)
    if options.method == "published":
        strategy = as_in_paper(strategy)
    return strategy if options.presolve else strategy._replace(rules=None)


def as_in_paper(strategy: Strategy, degenerate: bool = False, paper_stop: bool = False) -> Strategy:
    from arclp_fast.ipm.paper import PaperPilot

    rules = Rules.PAPER | Rules.DEPENDENT_ROWS if degenerate else Rules.PAPER
    return strategy._replace(
        rules=rules, scaling_passes=0, pilot=PaperPilot(degenerate, paper_stop)
    )


def for_changing_costs(strategy: Strategy) -> Strategy:
    """What presolve concludes from the costs would change the pattern along with them."""
    return strategy._replace(rules=Rules.COST_FREE) if strategy.rules is Rules.ALL else strategy


def diagnoses(first: Strategy) -> tuple[Strategy, Strategy]:
    """The settings for the auxiliary problems, and for a second try at them."""
    usual = Strategy(backend=first.backend, rules=first.rules and Rules.ALL)
    return usual, usual._replace(rules=None, inflation=10.0, delta=1e-14)


def recoveries(first: Strategy) -> Iterator[Strategy]:
    """What to try after `first` has stalled, each changing another likely cause."""
    usual = Strategy(first.method, first.backend, first.rules and Rules.ALL)
    if first.pilot is not from_cold:
        yield usual._replace(purpose="scaled, from the usual start")
    other = "native" if first.backend == "auto" else first.backend
    yield usual._replace(inflation=1e3, delta=1e-14, backend=other, purpose="from further out")
    usual = usual._replace(ignored_residual=1e-13)
    bare = usual._replace(rules=None)
    yield bare._replace(purpose="without presolve")
    yield usual._replace(keep_all=True, far_bound=1e20, purpose="on the augmented system")
    yield bare._replace(
        delta=1e-12, scaling_passes=20, inflation=1e5, purpose="with more regularization"
    )
    yield bare._replace(keep_all=True, scaling_passes=0, far_bound=1e3, purpose="without scaling")
