"""optlang's variables, constraints, objective and configuration, for `optlang_interface`.

While one belongs to a model, that model's `TrackedProgram` holds its numbers, and an expression is
built only when somebody asks for it.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

from optlang import interface, symbolics

from arclp_fast.interfaces.cobra.description import FEASIBILITY, linear_terms, timeout_of


class Variable(interface.Variable):
    #: Of its column, while it belongs to a model.
    _key = -1

    def _set_type(self, value: str) -> None:
        interface.Variable.type.fset(self, value)
        if self.problem is not None:
            self.problem._store_variable(self)

    type = property(lambda self: self._type, _set_type)

    def _get_primal(self) -> float | None:
        return self.problem._entry("x", self.problem._column(self))

    @property
    def dual(self) -> float | None:
        model = self.problem
        return None if model is None else model._entry("reduced_costs", model._column(self))


class _Linear:
    """What constraints and the objective share."""

    #: Of its row. The objective has none.
    _key: int | None = None
    #: Whether the model's numbers have changed since `_expression` was made.
    _is_stale = False
    _expression: Any
    _problem: Any

    def _get_expression(self) -> Any:
        if self._is_stale:
            constant, terms = self._problem._form(self._key)
            variables = self._problem._by_key
            products = [
                symbolics.mul((symbolics.Real(value), variables[key]))
                for key, value in terms.items()
            ]
            total = symbolics.add(products)
            self._expression, self._is_stale = total + constant if constant else total, False
        return self._expression

    def _set_problem(self, model: Any) -> None:
        self._get_expression()  # the last chance to read it from the model that it leaves
        self._problem = model

    problem = property(lambda self: getattr(self, "_problem", None), _set_problem)

    def _model(self) -> Any:
        if self._problem is None:
            raise ValueError("coefficients can be read and set only after it is added to a model")
        self._problem.update()
        return self._problem

    def get_linear_coefficients(self, variables: Iterable[Any]) -> dict[Any, float]:
        model = self._model()
        terms = model._form(self._key)[1]
        return {variable: terms.get(model._column(variable), 0.0) for variable in variables}

    def set_linear_coefficients(self, coefficients: Mapping[Any, Any]) -> None:
        model = self._model()
        entries = {model._column(each): float(value) for each, value in coefficients.items()}
        model.problem.set_entries(self._key, entries)
        self._is_stale = True

    def _changed_by(self, operation: Callable[[Any], Any]) -> Self:
        if self._problem is not None:
            self._problem.update()
        expression = operation(self._get_expression())
        terms = linear_terms(self, expression)
        if self._problem is not None:
            self._problem._store_form(self, *terms)
        self._expression = expression
        return self

    def __iadd__(self, other: Any) -> Self:
        return self._changed_by(lambda expression: expression + other)

    def __isub__(self, other: Any) -> Self:
        return self._changed_by(lambda expression: expression - other)

    def __imul__(self, other: Any) -> Self:
        return self._changed_by(lambda expression: expression * other)

    def __itruediv__(self, other: Any) -> Self:
        return self._changed_by(lambda expression: expression / other)


class Constraint(_Linear, interface.Constraint):
    _INDICATOR_CONSTRAINT_SUPPORT = False

    def __init__(self, expression: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(expression, *args, **kwargs)
        if not kwargs.get("sloppy"):
            linear_terms(self)

    def _set_lb(self, value: Any) -> None:
        interface.Constraint.lb.fset(self, value)
        if self.problem is not None:
            self.problem._store_sides(self)

    def _set_ub(self, value: Any) -> None:
        interface.Constraint.ub.fset(self, value)
        if self.problem is not None:
            self.problem._store_sides(self)

    lb = property(lambda self: self._lb, _set_lb)
    ub = property(lambda self: self._ub, _set_ub)

    @property
    def primal(self) -> float | None:
        return None if self.problem is None else self.problem._entry("activities", self._key)

    @property
    def dual(self) -> float | None:
        return None if self.problem is None else self.problem._entry("row_duals", self._key)


class Objective(_Linear, interface.Objective):
    def __init__(self, expression: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(expression, *args, **kwargs)
        if not kwargs.get("sloppy"):
            linear_terms(self)

    @property
    def value(self) -> float | None:
        return None if self.problem is None else self.problem.problem.value


class Configuration(interface.MathematicalProgrammingConfiguration):
    """`Configuration.clone` copies the settings that are properties."""

    def __init__(
        self,
        problem: Any = None,
        presolve: bool | str = "auto",
        verbosity: int = 0,
        timeout: float | None = None,
        tolerances: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(problem)
        self.presolve, self.verbosity, self.timeout = presolve, verbosity, timeout
        self._feasibility = (tolerances or {}).get("feasibility", FEASIBILITY)

    @classmethod
    def clone(cls, config: Any, problem: Any = None, **kwargs: Any) -> Self:
        new = super().clone(config, problem, **kwargs)
        new.timeout = timeout_of(config)
        return new

    def _set_presolve(self, value: bool | str) -> None:
        if value not in (True, False, "auto"):
            raise ValueError(f"presolve must be True, False or 'auto', not {value!r}")
        self._presolve = value

    def _set_verbosity(self, value: int) -> None:
        if value not in range(4):
            raise ValueError(f"verbosity must be 0, 1, 2 or 3, not {value!r}")
        self._verbosity = value

    def _set_timeout(self, value: float | None) -> None:
        if value is not None and not value >= 0:
            raise ValueError(f"timeout must be None or a number of seconds, not {value!r}")
        self._timeout = value

    presolve = property(lambda self: self._presolve, _set_presolve)
    verbosity = property(lambda self: self._verbosity, _set_verbosity)
    timeout = property(lambda self: self._timeout, _set_timeout)

    def _tolerance_functions(self) -> dict[str, Any]:
        def set_feasibility(value: float) -> None:
            self._feasibility = value

        return {"feasibility": (lambda: self._feasibility, set_feasibility)}

    def __getstate__(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("presolve", "verbosity", "timeout")}
        return {**settings, "tolerances": self.tolerances.to_dict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)
