"""The settings of one attempt at a problem."""

import math
from typing import NamedTuple

from arclp_fast import steering
from arclp_fast.ipm.engine import Numerics
from arclp_fast.ipm.starts import Start, cold_start
from arclp_fast.ipm.structure import FAR_BOUND
from arclp_fast.options import Options
from arclp_fast.presolve import Rules


class Strategy(NamedTuple):
    method: str = "arc"  # never "auto", which `first_strategy` resolves
    backend: str = "auto"
    rules: Rules | None = Rules.ALL
    start: Start = cold_start
    numerics: Numerics = Numerics()
    far_bound: float = FAR_BOUND
    keep_all: bool = False
    most_refusals: int | None = None  # of converged iterates, before the attempt gives up
    most_simplex_work: float = math.inf  # if that is the method
    may_choose_simplex: bool = False  # if the factor does not fit
    races: bool = False
    folds: bool = False  # only along with all rules of presolve
    passes_outliers: bool = False
    purpose: str = ""


def first_strategy(options: Options) -> Strategy:
    if options.method == "published":
        strategy = as_in_paper(Strategy(options.method, options.backend))
    else:
        method = "arc" if options.method == "auto" else options.method
        # A method, a backend or a count of iterations that the user names is for the interior.
        is_free = (method, options.backend, options.max_iterations) == ("arc", "auto", None)
        may_pivot = is_free and not options.wants_interior
        strategy = Strategy(
            method,
            options.backend,
            most_refusals=steering.MOST_REFUSALS,
            may_choose_simplex=may_pivot,
            races=may_pivot,
            folds=method != "simplex",
            passes_outliers=True,
        )
    return strategy if options.presolve else strategy._replace(rules=None)


def as_in_paper(strategy: Strategy, degenerate: bool = False, paper_stop: bool = False) -> Strategy:
    from arclp_fast.ipm.paper import PaperMethod

    rules = Rules.PAPER | Rules.DEPENDENT_ROWS if degenerate else Rules.PAPER
    return strategy._replace(
        rules=rules, numerics=Numerics(scaling_passes=0), start=PaperMethod(degenerate, paper_stop)
    )


def for_changing_costs(strategy: Strategy) -> Strategy:
    """What presolve and folding conclude from the costs would change the pattern with them."""
    return strategy._replace(rules=Rules.COST_FREE) if strategy.rules is Rules.ALL else strategy
