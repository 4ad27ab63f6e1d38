"""The optlang model behind ``model.solver = "arclp"``. Pickles name this module."""

import itertools
import types
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from optlang import interface, symbolics
from optlang.container import Container

from arclp_fast.interfaces.cobra import elements
from arclp_fast.interfaces.cobra.description import (
    STATUSES,
    Description,
    Form,
    describe,
    integer_error,
    limits,
    linear_terms,
    options_of,
)
from arclp_fast.interfaces.cobra.tracked import Keyed, TrackedProgram

_OF_COLUMNS = ("x", "reduced_costs")


# optlang demands that the classes of an interface are all defined in one module.
class Variable(elements.Variable):
    pass


class Constraint(elements.Constraint):
    pass


class Objective(elements.Objective):
    pass


class Configuration(elements.Configuration):
    pass


class Model(interface.Model):
    """optlang queues additions, removals and variables' bounds, and `update` hands them to us."""

    _variables: Any
    _constraints: Any
    _objective: Any

    def _initialize_problem(self) -> None:
        self.problem = TrackedProgram()
        #: The `Result` of the last solve, which is that of a minimization.
        self.result: Any = None
        self._column_keys, self._row_keys = itertools.count(), itertools.count()
        self._by_key: dict[int, Variable] = {}
        self._integers: set[int] = set()

    def _initialize_model_from_problem(self, problem: Any) -> None:
        raise TypeError("an arclp model cannot be made from a solver's problem; use Model.clone")

    @property
    def interface(self) -> types.ModuleType:
        return INTERFACE

    @property
    def is_integer(self) -> bool:
        self.update()
        return bool(self._integers)

    def _set_objective(self, objective: Any) -> None:
        self.update()
        if not isinstance(objective, Objective):
            objective = Objective.clone(objective, model=self)
        self._store_form(objective, *linear_terms(objective), replacing=self._objective)
        objective.problem, self._objective = self, objective

    objective = property(lambda self: self._objective, _set_objective)

    def optimize(self) -> str:
        """Unlike optlang's, this makes no second try without an optimum: verdicts are verified."""
        if self.is_integer:
            raise integer_error(self._by_key[min(self._integers)].name)
        options = options_of(self.configuration)
        options["presolve"] = bool(self.configuration.presolve)
        options["verbose"] = self.configuration.verbosity >= 2
        self._status = None
        self.result = self.problem.solve(self._objective.direction == "max", options)
        self._status = status = STATUSES[self.result.status]
        return status

    # Edits

    def _column(self, variable: Any) -> int:
        return self._variables[variable.name]._key

    def _form(self, key: int | None) -> Form:
        return self.problem.objective if key is None else self.problem.rows[key]

    def _store_variable(self, variable: Any) -> None:
        key = self._column(variable)
        self.problem.set_column(key, limits(variable.lb, variable.ub))
        (self._integers.discard if variable.type == "continuous" else self._integers.add)(key)

    def _store_sides(self, constraint: Any) -> None:
        self.problem.set_sides(constraint._key, limits(constraint.lb, constraint.ub))

    def _store_form(
        self, owner: Any, constant: float, terms: Mapping[Any, float], replacing: Any = None
    ) -> None:
        """Variables that are new to the model join it, in the order of their names."""
        new = [variable for variable in terms if variable.problem is not self]
        self._add_variables(sorted(new, key=lambda variable: variable.name))
        if replacing is not None:
            replacing.problem = None
        form = constant, {self._column(each): value for each, value in terms.items() if value}
        if owner._key is None:
            self.problem.objective = form
        else:
            self.problem.set_row(owner._key, form)
            self._store_sides(owner)

    def _add_variables(self, variables: Iterable[Any]) -> None:
        for variable in variables:
            super()._add_variables([variable])
            variable._key = next(self._column_keys)
            self._by_key[variable._key] = variable
            self._store_variable(variable)

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        for variable, _ in (*var_lb, *var_ub):
            if variable.problem is self:
                self._store_variable(variable)

    def _add_constraints(self, constraints: Iterable[Any], sloppy: bool = False) -> None:
        for constraint in constraints:
            terms = linear_terms(constraint)
            self._constraints.append(constraint)
            constraint.problem, constraint._key = self, next(self._row_keys)
            self._store_form(constraint, *terms)

    def _remove_variables(self, variables: Iterable[Any]) -> None:
        gone = _taken_from(self._variables, variables)
        keys = {variable._key for variable in gone}
        for owner in (self._objective, *self._constraints):
            owner._is_stale |= not self._form(owner._key)[1].keys().isdisjoint(keys)
        self.problem.remove_columns(keys)
        self._integers -= keys
        for variable in gone:
            del self._by_key[variable._key], self._variables_to_constraints_mapping[variable.name]
            variable.problem = None

    def _remove_constraints(self, constraints: Iterable[Any]) -> None:
        gone = _taken_from(self._constraints, constraints)
        for constraint in gone:
            constraint.problem = None
        self.problem.remove_rows(constraint._key for constraint in gone)

    # Answers. They are None before any solve, and NaN where the last solve has none.

    def _entry(self, vector: str, key: int) -> float | None:
        if (last := self.problem.vectors.get(vector)) is None:
            return None
        return float(last.values[last.places[key]]) if key in last.places else np.nan

    def _entries(self, vector: str) -> list[float | None]:
        self.update()
        keys = self.problem.columns if vector in _OF_COLUMNS else self.problem.rows
        last = self.problem.vectors.get(vector)
        return [None] * len(keys) if last is None else last.of(keys, np.nan).tolist()

    def _get_primal_values(self) -> list[float | None]:
        return self._entries("x")

    def _get_reduced_costs(self) -> list[float | None]:
        return self._entries("reduced_costs")

    def _get_constraint_values(self) -> list[float | None]:
        return self._entries("activities")

    def _get_shadow_prices(self) -> list[float | None]:
        return self._entries("row_duals")

    # Copies

    def _forms(self) -> list[Form]:
        """The objective and then the rows, with the variables numbered by their order."""
        number = dict(zip(self.problem.columns, itertools.count()))
        return [
            (constant, {number[key]: value for key, value in terms.items()})
            for constant, terms in (self.problem.objective, *self.problem.rows.values())
        ]

    def _load(self, described: Description) -> None:
        """Fill an empty model, whose keys are then the numbers of the description."""
        self._add_variables(Variable(*each) for each in described.variables)
        for (name, lb, ub), (constant, terms) in zip(
            described.constraints, described.rows, strict=True
        ):
            constraint = Constraint(symbolics.Zero, lb, ub, name=name, sloppy=True)
            self._constraints.append(constraint)
            constraint.problem, constraint._key = self, next(self._row_keys)
            self.problem.set_row(constraint._key, (constant, dict(terms)))
            self._store_sides(constraint)
            constraint._is_stale = True
        self.objective = Objective(
            symbolics.Zero, direction=described.direction, name=described.objective_name
        )
        self.problem.objective = described.objective[0], dict(described.objective[1])
        self._objective._is_stale = True

    @classmethod
    def clone(cls, model: Any, use_json: bool = True, use_lp: bool = False) -> Self:
        """The numbers are copied directly, so neither of optlang's detours is needed."""
        new = cls(name=model.name)
        new._load(describe(model))
        new.configuration = Configuration.clone(model.configuration, problem=new)
        return new

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, with the last answer and basis."""
        # Reading them may remove loops, which changes the basis.
        vectors = {name: self._entries(name) for name in self.problem.vectors}
        described, basis = tuple(describe(self)), self.problem.last_basis()
        return {
            "name": self.name,
            "description": described,
            "configuration": self.configuration.__getstate__(),
            "status": self._status,
            "value": self.problem.value,
            "vectors": vectors,
            "basis": None if basis is None else [part.tolist() for part in basis],
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        def keyed(values: list[Any]) -> Keyed:
            return Keyed({key: key for key in range(len(values))}, np.array(values))

        interface.Model.__init__(self, name=state["name"])
        self._load(Description(*state["description"]))
        self.configuration = Configuration(self, **state["configuration"])
        self._status, self.problem.value = state["status"], state["value"]
        self.problem.vectors = {name: keyed(values) for name, values in state["vectors"].items()}
        if (basis := state["basis"]) is not None:
            self.problem.basis = keyed(basis[0]), keyed(basis[1])


def _taken_from(container: Container, leaving: Iterable[Any]) -> list[Any]:
    """Remove these by name, all in one pass, and keep the order of the others."""
    names = dict.fromkeys(each.name for each in leaving)
    for name in names:
        if name not in container:
            raise LookupError(f"{name!r} is not in the model")
    gone = [container[name] for name in names]
    kept = [each for each in container if each.name not in names]
    container.clear()
    container.extend(kept)
    return gone


#: COBRApy derives a solver's name from that of its module, and from this one it derives "arclp".
INTERFACE = types.ModuleType("arclp_interface", __doc__)
vars(INTERFACE).update(
    {each.__name__: each for each in (Variable, Constraint, Objective, Configuration, Model)}
)
