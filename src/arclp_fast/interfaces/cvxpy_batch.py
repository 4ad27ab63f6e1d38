"""A DPP problem as a batch.

CVXPY compiles it to sparse tensors, which map the vector of all parameters, with a 1 at its end, to
the LP's numbers. One product thus gives all members. On the way in and on the way back, CVXPY only
moves entries about. So we send it numbered ones once, and see where they end up.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy import settings
from numpy.typing import NDArray

from arclp_fast import inputs
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.result import BatchResult
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_kernels.arrays import FloatRows, Floats

STATUSES = {
    Status.optimal: settings.OPTIMAL,
    Status.infeasible: settings.INFEASIBLE,
    Status.unbounded: settings.UNBOUNDED,
    Status.iteration_limit: settings.USER_LIMIT,
    Status.time_limit: settings.USER_LIMIT,
    Status.interrupted: settings.USER_LIMIT,
}
_SIGNS = {"nonneg": np.greater_equal, "pos": np.greater, "nonpos": np.less_equal, "neg": np.less}


class Compiled(NamedTuple):
    problem: Any  # a twin of the user's, which holds what CVXPY caches
    program: Any  # the tensors
    chain: Any
    inverse_data: Any


def compiled(problem: Any, solver: Any) -> Compiled:
    if not isinstance(problem, cp.Problem):
        raise TypeError(f"problem must be a cvxpy.Problem, not {type(problem).__name__}")
    leaves = [*problem.variables(), *problem.parameters()]
    for is_fault, cause in (
        (not problem.variables(), "it has no variables"),
        (problem.is_mixed_integer(), "it has integer variables"),
        (any(leaf.is_complex() for leaf in leaves), "it has complex numbers"),
        (not problem.is_dcp(), "it does not follow the DCP rules"),
        (
            not problem.is_dpp(),
            "it does not follow the DPP rules, as where two parameters multiply",
        ),
    ):
        if is_fault:
            raise ValueError(f"the problem is no DPP linear program: {cause}")
    twin = cp.Problem(problem.objective, problem.constraints)
    try:
        data, chain, inverse_data = twin.get_problem_data(solver, enforce_dpp=True)
    except cp.error.SolverError:
        raise ValueError(
            "the problem is no DPP linear program: it has terms that are not linear"
        ) from None
    return Compiled(twin, data[settings.PARAM_PROB], chain, inverse_data)


def checked_values(problem: Any, values: Mapping[Any, Any]) -> dict[int, Floats]:
    """A stack for each parameter, by its id. Those that are not given have one value for all."""
    if not isinstance(values, Mapping) or not all(isinstance(key, cp.Parameter) for key in values):
        raise TypeError("values must be a dict whose keys are the problem's parameters")
    own, stacks = {each.id: each for each in problem.parameters()}, {}
    for parameter, given in values.items():
        if parameter.id not in own:
            raise ValueError(f"the parameter {parameter.name()} is not in the problem")
        stacks[parameter.id] = _checked_stack(parameter, given)
    if len({len(stack) for stack in stacks.values()}) != 1:
        counts = ", ".join(f"{own[key].name()} has {len(stack)}" for key, stack in stacks.items())
        raise ValueError(f"values needs stacks of one length, but {counts or 'is empty'}")
    count = len(next(iter(stacks.values())))
    for key in own.keys() - stacks.keys():
        value = own[key].value_sparse if own[key].attributes["sparsity"] else own[key].value
        if value is None:
            raise ValueError(f"the parameter {own[key].name()} has no value, and is not in values")
        stacks[key] = np.broadcast_to(_dense(value), (count, *own[key].shape))
    return stacks


def _checked_stack(parameter: Any, given: Any) -> Floats:
    name, attributes = parameter.name(), parameter.attributes
    stack = inputs.real_array(name, given)
    if stack.ndim == 0 or stack.shape[1:] != parameter.shape or len(stack) == 0:
        shape = ", ".join(["members", *map(str, parameter.shape)])
        raise ValueError(f"the values of {name} must have the shape ({shape}), not {stack.shape}")
    demands = {"a number": ~np.isnan(stack)}
    demands |= {sign: test(stack, 0.0) for sign, test in _SIGNS.items() if attributes[sign]}
    for demand, holds in demands.items():
        if not holds.all():
            member, value = np.argwhere(~holds)[0][0], stack[~holds][0]
            raise ValueError(f"{name} must be {demand}, but has {value} in member {member}")
    if any(
        each is not None and each is not False
        for key, each in attributes.items()
        if key not in _SIGNS
    ):
        for member, value in enumerate(stack):
            try:
                parameter._validate_value(value)
            except ValueError as error:
                raise ValueError(f"{name} in member {member}: {error}") from None
    return stack


def _dense(value: Any) -> Floats:
    return np.asarray(value.toarray() if sp.issparse(value) else value, float)


def _numbered(shape: tuple[int, ...]) -> Floats:
    return np.arange(1.0, np.prod(shape) + 1).reshape(shape)


def _gathered(rows: FloatRows, numbers: Any) -> Floats:
    """For each row, the entries with these numbers. A negative one turns the sign; 0 is none."""
    numbers = _dense(numbers)
    if rows.shape[1] == 0:
        return np.zeros((len(rows), *numbers.shape))
    return rows[:, np.abs(numbers).astype(np.intp) - 1] * np.sign(numbers) + 0.0


def _parameter_rows(compiled: Compiled, stacks: dict[int, Floats]) -> FloatRows:
    program, count = compiled.program, len(next(iter(stacks.values())))
    rows = np.ones((count, program.total_param_size + 1))
    for key, stack in stacks.items():
        numbers = {key: _numbered(stack.shape[1:])}
        for reduction in compiled.chain.reductions:
            numbers = reduction.param_forward(numbers)
        for inner, each in numbers.items():
            if (first := program.param_id_to_col.get(inner)) is not None:
                flat = np.ravel(each, order="F")
                rows[:, first : first + len(flat)] = _gathered(stack.reshape(count, -1), flat)
    return rows


def members(
    compiled: Compiled, stacks: dict[int, Floats]
) -> tuple[Problem, dict[str, Any], Floats]:
    """The base problem, the arguments of its batch, and each member's constant.

    CVXPY states that Ax + b is zero in the first rows, and at least zero in the others.
    """
    program, parameters = compiled.program, _parameter_rows(compiled, stacks)
    columns, rows = program.x.size, program.cone_dims.zero + program.cone_dims.nonneg
    is_varied = (parameters != parameters[0]).any(axis=0)

    def mapped(tensor: Any) -> tuple[Floats, Any, FloatRows]:
        """The first member's vector, and the places and values in which members differ."""
        places = np.flatnonzero(abs(tensor := sp.csr_array(tensor)) @ is_varied)
        return tensor @ parameters[0], places, (tensor[places] @ parameters.T).T

    entries = sp.coo_array(program.A if rows else (0, parameters.shape[1]))
    used, entry = np.unique(entries.row, return_inverse=True)
    tensor = sp.csr_array((entries.data, (entry, entries.col)), (len(used), parameters.shape[1]))
    (column, row), costs = np.divmod(used, max(rows, 1)), sp.csr_array(program.q)
    is_side = column == columns
    sides = sp.eye_array(rows, format="csc")[:, row[is_side]] @ tensor[is_side]
    parts = {"c": mapped(costs[:columns]), "row_upper": mapped(sides)}
    first, places, values = parts["row_upper"]
    zeros = program.cone_dims.zero
    lower = np.where(np.arange(rows) < zeros, first, -np.inf)
    parts["row_lower"] = lower, places[places < zeros], values[:, places < zeros]
    vectors: dict[str, Any] = {"col_lower": program.lower_bounds, "col_upper": program.upper_bounds}
    for name, bounds in (("col_lower", program.lb_tensor), ("col_upper", program.ub_tensor)):
        if bounds is not None:
            parts[name] = mapped(bounds)
    vectors |= {name: part[0] for name, part in parts.items()}
    first, places, values = mapped(-tensor[~is_side])
    first[places] = np.where(first[places], first[places], 1.0)  # or the entry would lose its place
    parts["A_values"] = first, (np.cumsum(first != 0.0) - 1)[places], values
    A = sp.coo_array((first, (row[~is_side], column[~is_side])), (rows, columns))
    changes = {
        name: Changes(values, at=places)
        for name, (_, places, values) in parts.items()
        if len(places)
    }
    nothing = {"c": Changes(parameters[:, :0], at=np.zeros(0, int))}
    return Problem(A=A, **vectors), changes or nothing, (costs[[columns]] @ parameters.T)[0]


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class BatchSolution:
    """What `solve_batch` returns. Each array has one more axis in front, for the members.

    Attributes
    ----------
    status : ndarray of str, shape (members,)
        CVXPY's word for each, such as "optimal".
    objective : ndarray, shape (members,)
        As ``problem.value``: infinite for a member that is infeasible or unbounded.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from arclp_fast.interfaces.cvxpy import solve_batch
    >>> x, need = cp.Variable(bounds=[0, 3]), cp.Parameter()
    >>> batch = solve_batch(cp.Problem(cp.Minimize(x), [x >= need]), {need: [2, 4]}, vertex=True)
    >>> batch.status.tolist(), batch.objective.tolist()
    (['optimal', 'infeasible'], [2.0, inf])
    """

    status: NDArray[np.object_]
    objective: Floats
    _batch: BatchResult
    #: By CVXPY's ids, the numbers of their entries in x, and in the row duals.
    _variables: dict[int, Any]
    _duals: dict[int, Any]

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        return repr(self._batch).replace("BatchResult", "BatchSolution")

    def value(self, variable: Any) -> Floats:
        """Give a variable's value in each member.

        Parameters
        ----------
        variable : cvxpy.Variable
            One of the problem's.

        Returns
        -------
        ndarray, shape (members, *variable.shape)
            NaN for a member without a solution.

        Raises
        ------
        ValueError
            If it is not a variable of the problem.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from arclp_fast.interfaces.cvxpy import solve_batch
        >>> x, need = cp.Variable(bounds=[0, 3]), cp.Parameter()
        >>> problem = cp.Problem(cp.Minimize(x), [x >= need])
        >>> solve_batch(problem, {need: [2, 4]}, vertex=True).value(x).tolist()
        [2.0, nan]
        """
        return self._of("variable", variable, self._variables, self._batch.x)

    def dual_value(self, constraint: Any) -> Floats:
        """Give a constraint's dual in each member, with CVXPY's sign.

        Parameters
        ----------
        constraint : cvxpy.Constraint
            One of the problem's.

        Returns
        -------
        ndarray, shape (members, *constraint.shape)
            NaN for a member without a solution.

        Raises
        ------
        ValueError
            If it is not a constraint of the problem.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from arclp_fast.interfaces.cvxpy import solve_batch
        >>> x, need = cp.Variable(bounds=[0, 3]), cp.Parameter()
        >>> problem = cp.Problem(cp.Minimize(5 * x), [enough := x >= need])
        >>> solve_batch(problem, {need: [-1, 2]}, vertex=True).dual_value(enough).tolist()
        [0.0, 5.0]
        """
        return self._of("constraint", constraint, self._duals, self._batch.row_duals)

    def _of(self, noun: str, owner: Any, numbers: dict[int, Any], rows: FloatRows) -> Floats:
        if (key := getattr(owner, "id", None)) not in numbers:
            raise ValueError(f"{owner} is not a {noun} of the problem")
        values = _gathered(rows, numbers[key]).reshape(len(rows), *owner.shape)
        values[~np.isin(self.status, (settings.OPTIMAL, settings.USER_LIMIT))] = np.nan
        return values


def solution_of(compiled: Compiled, batch: BatchResult, offsets: Floats) -> BatchSolution:
    problem, program, chain, inverse_data = compiled
    status = np.full(len(batch), settings.SOLVER_ERROR, object)
    for ours, theirs in STATUSES.items():
        status[batch.status == ours] = theirs
    objective = np.where(batch.status == Status.infeasible, np.inf, batch.objective + offsets)
    sense = -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0
    x, y = _numbered(batch.x.shape[1:]), _numbered(batch.row_duals.shape[1:])
    variables = program.split_solution(x)  # `invert` would clip the numbers to the bounds
    for reduction in reversed(chain.reductions):
        variables = reduction.var_forward(variables)
    result = Result(
        status=Status.optimal, message="", objective=0, x=x, row_duals=y, reduced_costs=x
    )
    duals = chain.invert(result, inverse_data).dual_vars
    return BatchSolution(status, sense * objective + 0.0, batch, variables, duals)
