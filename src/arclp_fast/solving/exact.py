"""`solve(exact=True)`: the verdict on the doubles as they are given, proven in fractions.

A pivot in fractions can cost as much as a whole solve in doubles. So the usual search comes first,
and refinement then removes every miss that twice the precision shows. That basis is nearly always
optimal, and fractions only have to factor it.
"""

import contextlib
import dataclasses
from fractions import Fraction
from operator import mul

import numpy as np
from gmpy2 import mpq

from arclp_fast import stages
from arclp_fast.host.calls import entry_point
from arclp_fast.linalg import backends
from arclp_fast.options import Options
from arclp_fast.problem import Problem, checked
from arclp_fast.rational import proofs
from arclp_fast.rational.meter import Meter, OutOfWork
from arclp_fast.rational.program import Rational, Sparse, as_fraction, to_float
from arclp_fast.rational.simplex import RationalSimplex
from arclp_fast.reoptimize.reoptimizer import Reoptimizer
from arclp_fast.result import Exact, Result, Status
from arclp_fast.simplex.engine import SimplexEngine
from arclp_fast.solver_state import checked_basis
from arclp_fast.solving.evidence import Evidence, Solution, Verdict
from arclp_fast.solving.in_fractions import (
    basis_of,
    doubles,
    rational_simplex,
    unit_ray,
)
from arclp_fast.solving.minimizing import minimize
from arclp_fast.solving.monitor import Monitor
from arclp_fast.solving.results import result_of
from arclp_fast.solving.search import Ending, Stop
from arclp_fast.solving.settling import Refinement, budget
from arclp_fast.solving.strategy import first_strategy
from arclp_fast.solving.tidying import Tidier, Tidy
from arclp_fast.solving.vertices import engine_to_refine
from arclp_kernels.arrays import NO_BASIS, LinearProgram
from arclp_kernels.jit.interrupt import OutOfTime, watching
from arclp_kernels.simplex.misses import NOTHING
from arclp_kernels.simplex.state import INFEASIBLE, OPTIMAL
from arclp_kernels.verify.noise import CROSSED_BOUNDS, survey


@entry_point("solve")
def solve_exactly(problem: Problem, options: Options) -> Result:
    backends.require(options.backend)
    (problem, lp), options = checked(problem), options._replace(vertex=True)
    warm = None if options.basis is None else Reoptimizer(checked_basis(options.basis, problem))
    monitor, sense = Monitor(options, problem.maximize), -1 if problem.maximize else 1
    evidence = Evidence(lp, sense * problem.offset, options.tol)
    if survey(lp) & CROSSED_BOUNDS:
        ending = Ending(Status.infeasible, evidence, Stop((stages.CROSSED_BOUNDS,)))
        return dataclasses.replace(result_of(problem, ending, monitor), exact=Exact())
    tidy, exact = Tidy(Tidier().of(lp, options.tol).lp), None
    in_doubles = minimize(tidy, evidence.offset, monitor, first_strategy(options), warm=warm)
    with np.errstate(all="ignore"), watching(is_out_of_time=monitor.is_out_of_time):
        try:
            exact = _prove(lp, _refined(in_doubles, monitor), monitor, sense, evidence.offset)
        except OutOfTime:
            monitor.give_up_time()
    stop = Stop(stages.followed_by(in_doubles.stop.route, stages.FRACTIONS))
    if exact is None:
        status = monitor.reason_to_stop() or Status.numerical_failure
        best = in_doubles.evidence.solution
        evidence.offer_solution(best.x, best.y, verdict=False)
        return result_of(problem, Ending(status, evidence, stop), monitor)
    evidence.adopt(exact[0])
    result = result_of(problem, Ending(exact[0].status, evidence, stop), monitor)
    return dataclasses.replace(result, exact=exact[1])


def _refined(ending: Ending, monitor: Monitor) -> SimplexEngine:
    """At as good a basis as doubles can find."""
    evidence, last_work = ending.evidence, monitor.simplex_work + budget(monitor)
    engine = engine_to_refine(evidence, ending.stop.ended_engine)
    Refinement(evidence.lp, evidence.offset, engine, monitor, last_work, excused=NOTHING).run()
    return engine


def _prove(
    lp: LinearProgram, engine: SimplexEngine, monitor: Monitor, sense: int, offset: float
) -> tuple[Verdict, Exact] | None:
    """None if a limit strikes."""
    monitor.note("Going on in fractions")
    with contextlib.suppress(OutOfWork), rational_simplex(lp, engine, monitor) as (simplex, meter):
        outcome = simplex.run()
        if _is_proven(simplex, outcome, meter):
            return _answer(simplex, outcome, engine.shape, sense, offset)
    return None


def _is_proven(simplex: RationalSimplex, outcome: int, meter: Meter) -> bool:
    program = simplex.program
    if outcome == OPTIMAL:
        return proofs.is_optimal(program, simplex.x, simplex.y, meter)
    if outcome == INFEASIBLE:
        return bool(proofs.conflict_margin(program, simplex.ray, meter) > 0)
    is_improving = proofs.is_improving_ray(program, simplex.ray, meter)
    return is_improving and proofs.is_feasible(program, simplex.x, meter)


def _answer(
    simplex: RationalSimplex, outcome: int, shape: tuple[int, int], sense: int, offset: float
) -> tuple[Verdict, Exact]:
    """In the nearest doubles for the minimization, and in fractions for the user's sense."""
    (m, n), is_optimal = shape, outcome == OPTIMAL
    x, duals = simplex.x[:n], simplex.z if is_optimal else [0] * (n + m)
    objective = sum(map(mul, simplex.program.cost, x)) + mpq(offset)
    rounded = doubles(x), doubles(duals[n:]), doubles(duals[:n])
    basis = basis_of(simplex) if is_optimal else NO_BASIS
    solution = Solution(*rounded, is_optimal, 0, to_float(objective), 0.0, 0.0, basis)
    if is_optimal:
        y, z = _fractions(duals[n:], sense), _fractions(duals[:n], sense)
        value = as_fraction(sense * objective)
        exact = Exact(objective=value, x=_fractions(x), row_duals=y, reduced_costs=z)
        return Verdict(Status.optimal, solution), exact
    ray = _listed(simplex.ray, m if outcome == INFEASIBLE else n)
    if outcome == INFEASIBLE:
        return Verdict(Status.infeasible, solution, doubles(ray)), Exact(dual_ray=_fractions(ray))
    exact = Exact(x=_fractions(x), primal_ray=_fractions(ray))
    return Verdict(Status.unbounded, solution, doubles(ray)), exact


def _listed(ray: Sparse, length: int) -> list[Rational]:
    unit = unit_ray(ray, length)
    return [unit.get(place, 0) for place in range(length)]


def _fractions(values: list[Rational], sign: int = 1) -> list[Fraction]:
    return [as_fraction(sign * value) for value in values]
