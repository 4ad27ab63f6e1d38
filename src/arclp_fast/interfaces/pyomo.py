"""Solvers for Pyomo. Importing this module registers them as "arclp" and "arclp_persistent"."""

import contextlib
import datetime
import io
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ  # noqa: F401  (loads the plugins that a solver builds on)
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase, SolverBase
from pyomo.contrib.solver.common.config import PersistentSolverConfig, SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.persistent import PersistentSolverUtils
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.staleflag import StaleFlagManager

from arclp_fast import __version__
from arclp_fast.interfaces.pyomo_live import LiveModel
from arclp_fast.interfaces.pyomo_model import Components, refuse_unsupported, translate
from arclp_fast.options import checked_options, vertex_by_default
from arclp_fast.result import Result, Status
from arclp_fast.solving import driver
from arclp_kernels.arrays import Floats

__all__ = ["ArcLP", "ArcLPPersistent"]

_CONDITIONS = {
    Status.optimal: TerminationCondition.convergenceCriteriaSatisfied,
    Status.infeasible: TerminationCondition.provenInfeasible,
    Status.unbounded: TerminationCondition.unbounded,
    Status.iteration_limit: TerminationCondition.iterationLimit,
    Status.time_limit: TerminationCondition.maxTimeLimit,
    Status.interrupted: TerminationCondition.interrupted,
}


@SolverFactory.register("arclp", doc="The arclp-fast interior-point solver for linear programs")
class ArcLP(SolverBase):
    """A Pyomo solver, which ``SolverFactory("arclp")`` gives once this module is imported.

    It takes the keywords of Pyomo's `SolverBase`, as defaults for `solve`. Its `solver_options`
    are the options of `arclp_fast.solve`; the classic `SolverFactory` calls them `options`.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import arclp_fast.interfaces.pyomo
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var([0, 1], bounds=(0, 3))
    >>> model.wood = pyo.Constraint(expr=model.x[0] + model.x[1] <= 4)
    >>> model.profit = pyo.Objective(expr=3 * model.x[0] + 2 * model.x[1], sense=pyo.maximize)
    >>> results = pyo.SolverFactory("arclp").solve(model, options={"vertex": True})
    >>> print(results.solver.termination_condition, pyo.value(model.profit))
    optimal 11.0
    """

    #: The defaults of all instances. An edit of the base class's would reach other solvers.
    CONFIG = SolverConfig()

    def available(self) -> Availability:
        """Tell Pyomo whether this solver can run.

        Returns
        -------
        pyomo.contrib.solver.common.base.Availability
            Always `FullLicense`, which is true.

        Examples
        --------
        >>> from arclp_fast.interfaces.pyomo import ArcLP
        >>> bool(ArcLP().available())
        True
        """
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """Tell Pyomo the version of this package.

        Returns
        -------
        tuple of int
            The numbers in ``arclp_fast.__version__``.

        Examples
        --------
        >>> from arclp_fast.interfaces.pyomo import ArcLP
        >>> ArcLP().version() >= (0, 3)
        True
        """
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(self, model: Any, **settings: Any) -> Results:
        """Solve a model, and load an optimal solution into it.

        Parameters
        ----------
        model : pyomo.environ.ConcreteModel
            A continuous linear model with at most one active objective.
        **settings
            Pyomo's settings for this call, such as `tee`, `time_limit`, `threads`,
            `load_solutions` and `raise_exception_on_nonoptimal_result`. `solver_options` holds
            options of `arclp_fast.solve`.

        Returns
        -------
        pyomo.contrib.solver.common.results.Results
            The outcome, with a loader for values, duals and reduced costs.

        Raises
        ------
        NoOptimalSolutionError
            Without an optimum, unless `raise_exception_on_nonoptimal_result` is False.
        NoFeasibleSolutionError
            Without an optimum, if only that setting is False and `load_solutions` is not.
        IncompatibleModelError
            For an integer variable that is not fixed, or a second objective.
        ValueError
            For a component that no linear program can hold, or an option's invalid value.

        Examples
        --------
        >>> import pyomo.environ as pyo
        >>> from arclp_fast.interfaces.pyomo import ArcLP
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var(bounds=(3, None))
        >>> model.cost = pyo.Objective(expr=2 * model.x)
        >>> ArcLP().solve(model, solver_options={"vertex": True}).incumbent_objective
        6.0
        """
        start, results = time.perf_counter(), Results()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config = self.config(value=settings, preserve_implicit=True)
        if config.timer is None:
            config.timer = HierarchicalTimer()
        results.timing_info.timer = config.timer
        StaleFlagManager.mark_all_as_stale()
        message = self._solve_into(results, model, config)
        if results.solution_status is not SolutionStatus.optimal:
            results.solution_loader = NoSolutionSolutionLoader(model, message)
            if config.raise_exception_on_nonoptimal_result:
                raise _explained(NoOptimalSolutionError(), message)
            if config.load_solutions:
                raise _explained(NoFeasibleSolutionError(), message)
        if config.load_solutions:
            with _timed(config.timer, "load solution"):
                results.solution_loader.load_solution()
        results.timing_info.wall_time = time.perf_counter() - start
        return results

    def _solve_into(self, results: Results, model: Any, config: Any) -> str:
        """Fill in the outcome, and return the message that describes it."""
        log = _Tee(config.tee)
        results.solver_log, results.extra_info.iteration_count = "", 0
        common = {"threads": config.threads or None, "time_limit": config.time_limit}
        options = {**common, "verbose": bool(config.tee), **config.solver_options.value()}
        try:
            with contextlib.redirect_stdout(log) if config.tee else contextlib.nullcontext():
                components, result, constant = self._answer(model, options, config)
        except InfeasibleConstraintException as error:
            results.termination_condition = TerminationCondition.provenInfeasible
            return str(error)
        results.solver_log = log.getvalue()
        results.termination_condition = _CONDITIONS.get(result.status, TerminationCondition.error)
        results.extra_info.iteration_count = result.iterations
        if result.status is Status.optimal:
            results.solution_status = SolutionStatus.optimal
            results.solution_loader = _Loader(model, components, result)
            if components.has_objective:
                results.incumbent_objective = results.objective_bound = result.objective + constant
        return result.message

    def _answer(
        self, model: Any, options: dict[str, Any], config: Any
    ) -> tuple[Components, Result, float]:
        """The last is what the result's objective lacks."""
        with _timed(config.timer, "translate"):
            components, problem = translate(model)
        with _timed(config.timer, "optimize"):
            return components, driver.solve(problem, **checked_options(options)._asdict()), 0.0


@SolverFactory.register("arclp_persistent", doc="arclp-fast, keeping the model between solves")
class ArcLPPersistent(ArcLP, PersistentSolverUtils, PersistentSolverBase):
    """A persistent Pyomo solver, which ``SolverFactory("arclp_persistent")`` gives.

    Each `solve` of the same model passes on only what has changed, and starts from the last basis.
    Pyomo finds those changes, as its setting `auto_updates` says, or you name them by the methods
    of its `PersistentSolverBase`. Answers are vertices, unless the options say otherwise.

    Parameters
    ----------
    **settings
        Pyomo's settings, as defaults for `solve`.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import arclp_fast.interfaces.pyomo
    >>> model = pyo.ConcreteModel()
    >>> model.need = pyo.Param(initialize=2, mutable=True)
    >>> model.x = pyo.Var([0, 1], bounds=(0, 3))
    >>> model.supply = pyo.Constraint(expr=model.x[0] + model.x[1] >= model.need)
    >>> model.cost = pyo.Objective(expr=2 * model.x[0] + 3 * model.x[1])
    >>> solver = pyo.SolverFactory("arclp_persistent")
    >>> for model.need in (2, 4):
    ...     results = solver.solve(model)
    ...     print(pyo.value(model.cost))
    4.0
    9.0
    """

    CONFIG = PersistentSolverConfig()
    _active_config: Any

    def __init__(self, **settings: Any) -> None:
        PersistentSolverBase.__init__(self, **settings)
        PersistentSolverUtils.__init__(self)
        self._live = LiveModel()

    def set_instance(self, model: Any) -> None:
        """Take a model in place of the last. `solve` does so itself for a new one.

        Parameters
        ----------
        model : pyomo.environ.ConcreteModel
            A continuous linear model with at most one active objective.

        Examples
        --------
        >>> import pyomo.environ as pyo
        >>> from arclp_fast.interfaces.pyomo import ArcLPPersistent
        >>> model, solver = pyo.ConcreteModel(), ArcLPPersistent()
        >>> model.x = pyo.Var(bounds=(3, None))
        >>> model.cost = pyo.Objective(expr=2 * model.x)
        >>> solver.set_instance(model)
        >>> solver.solve(model).incumbent_objective
        6.0
        """
        active, self._live = self._active_config, LiveModel()
        PersistentSolverUtils.__init__(self)
        self._active_config = active
        refuse_unsupported(model)
        self.add_block(model)
        self._model = model

    def update_parameters(self) -> None:
        """Have the next solve read the mutable parameters, if `auto_updates` does not.

        Examples
        --------
        >>> import pyomo.environ as pyo
        >>> from arclp_fast.interfaces.pyomo import ArcLPPersistent
        >>> model, solver = pyo.ConcreteModel(), ArcLPPersistent()
        >>> solver.config.auto_updates.update_parameters = False
        >>> model.price, model.x = pyo.Param(initialize=2, mutable=True), pyo.Var(bounds=(3, 4))
        >>> model.cost = pyo.Objective(expr=model.price * model.x)
        >>> first = solver.solve(model)
        >>> model.price = 5
        >>> solver.update_parameters()
        >>> solver.solve(model).incumbent_objective
        15.0
        """
        self._live.has_new_parameters = True

    def _answer(
        self, model: Any, options: dict[str, Any], config: Any
    ) -> tuple[Components, Result, float]:
        self._active_config = config
        try:
            with _timed(config.timer, "update"):
                self._follow(model, config)
        finally:
            self._active_config = self.config
        with _timed(config.timer, "optimize"):
            return self._live.solve(checked_options(vertex_by_default(options)))

    def _follow(self, model: Any, config: Any) -> None:
        if model is not self._model:
            return self.set_instance(model)
        try:
            if config.auto_updates.check_for_new_or_removed_constraints:
                refuse_unsupported(model)
            self.update()
        except BaseException:
            self._model = None  # Pyomo's records are half updated, so the next solve begins anew
            raise

    def _add_variables(self, variables: list[Any]) -> None:
        self._live.variables.update(zip(map(id, variables), variables, strict=True))

    def _remove_variables(self, variables: list[Any]) -> None:
        for variable in variables:
            self._live.variables.pop(id(variable), None)

    def _update_variables(self, variables: list[Any]) -> None:
        self._live.update_variables(variables, self._referenced_variables)

    def _add_constraints(self, cons: list[Any]) -> None:
        self._live.constraints.update(dict.fromkeys(cons))

    def _remove_constraints(self, cons: list[Any]) -> None:
        for constraint in cons:
            self._live.constraints.pop(constraint, None)

    def _set_objective(self, obj: Any) -> None:
        self._live.set_objective(obj)

    def _add_sos_constraints(self, cons: list[Any]) -> None:
        if cons:
            raise ValueError("a linear program cannot hold special ordered sets")

    def _ignore(self, components: list[Any]) -> None:
        """The forms hold their parameters themselves."""

    _add_parameters = _remove_parameters = _remove_sos_constraints = _ignore


@contextlib.contextmanager
def _timed(timer: HierarchicalTimer, stage: str) -> Iterator[None]:
    timer.start(stage)
    try:
        yield
    finally:
        timer.stop(stage)


def _explained(error: Exception, message: str) -> Exception:
    error.add_note(message)
    return error


class _Tee(io.StringIO):
    def __init__(self, streams: Sequence[Any]) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
            stream.flush()
        return super().write(text)


class _Loader(SolutionLoader):
    def __init__(self, model: Any, components: Components, result: Result) -> None:
        self._pyomo_model, self._duals = model, result.row_duals
        self._constraints = components.constraints
        # A fixed variable is a constant of the problem, so as with HiGHS its reduced cost is zero.
        self._variables = components.variables + components.fixed
        self._values = np.append(result.x, [variable.value for variable in components.fixed])
        self._reduced_costs = np.pad(result.reduced_costs, (0, len(components.fixed)))

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        values = _by_component(self._variables, self._values)
        if vars_to_load is None:
            return values
        return ComponentMap((wanted, values.get(wanted, wanted.value)) for wanted in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        return dict(_multipliers(self._constraints, self._duals, cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        return _multipliers(self._variables, self._reduced_costs, vars_to_load)


def _by_component(components: Sequence[Any], values: Floats) -> ComponentMap:
    return ComponentMap(zip(components, values.tolist(), strict=True))


def _multipliers(
    components: Sequence[Any], values: Floats, wanted: Sequence[Any] | None
) -> ComponentMap:
    """A component that takes no part in the problem has a multiplier of zero."""
    known = _by_component(components, values)
    return known if wanted is None else ComponentMap((one, known.get(one, 0.0)) for one in wanted)
