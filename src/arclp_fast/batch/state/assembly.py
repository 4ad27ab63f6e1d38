"""Fills a `BatchResult`: from the kernels' answers, from single results, and from chunks."""

import dataclasses
from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast import stages
from arclp_fast.batch.inputs.keep import Keep
from arclp_fast.batch.result import NO_STATUS, STACKED, VECTORS, BatchResult, Certificates
from arclp_fast.batch.route_names import UNNAMED
from arclp_fast.batch.state.members import OpenChunk
from arclp_fast.batch.state.plan import Plan
from arclp_fast.problem import Problem
from arclp_fast.result import Result, Status
from arclp_fast.solving.results import gap_allowed
from arclp_kernels.arrays import FloatRows
from arclp_kernels.batch.members import IS_CUT_OFF, IS_INFEASIBLE, IS_OPTIMAL, IS_UNBOUNDED

_STATUS_OF_OUTCOME = np.array(
    [
        Status.optimal,
        Status.infeasible,
        Status.unbounded,
        Status.cutoff,
        Status.iteration_limit,
        None,
    ],
    object,
)


def empty_batch(
    count: int,
    problem: Problem,
    keep: Keep,
    has_vertices: bool,
    has_bounds: bool = True,
    later: Any = None,
    **labels: Any,
) -> BatchResult:
    rows, columns = problem.A.shape
    vectors: dict[str, Any] = {
        name: np.empty((count, keep.width(name, problem))) if name in keep else None
        for name in VECTORS
    }
    has_basis = has_vertices and "basis" in keep
    return BatchResult(
        status=np.empty(count, object),
        objective=np.empty(count),
        bound=np.empty(count) if has_bounds else None,
        objectives=None if later is None else np.empty((count, 1 + len(later.costs))),
        iterations=np.zeros(count, np.int32),
        pivots=np.zeros(count, np.int32) if has_vertices else None,
        _details={},
        _statuses=np.empty((count, columns + rows), np.int8) if has_basis else None,
        _columns=columns,
        _certificates=np.empty(count, object),
        _certificate_row=np.zeros(count, np.int32),
        _route=np.zeros(count, np.uint8),
        _positions=dict(keep.partial) or None,
        **vectors,
        **labels,
    )


def put_bounds(chunk: OpenChunk, plan: Plan) -> None:
    """Before `put_answers`. An optimum that reaches the cutoff gets that status."""
    outcome, objective, bound = chunk.answers.outcome, chunk.answers.objective, chunk.result.bound
    assert bound is not None
    if plan.has_vertices:
        bound[:] = objective
    else:
        with np.errstate(all="ignore"):  # rows still to be solved hold anything
            bound[:] = objective - gap_allowed(objective, plan.options.tol)
    if np.count_nonzero(outcome):  # IS_OPTIMAL is 0
        np.copyto(bound, chunk.vertices.bound, where=outcome != IS_OPTIMAL)
        bound[outcome == IS_INFEASIBLE] = np.inf
    if plan.cutoff < np.inf:
        np.maximum(bound, plan.cutoff, out=bound, where=outcome == IS_CUT_OFF)
        outcome[(bound >= plan.cutoff) & (outcome == IS_OPTIMAL)] = IS_CUT_OFF


def put_answers(chunk: OpenChunk, keep: Keep, problem: Problem) -> None:
    """Finish what the kernels wrote: it is for a minimization, and in the result if kept whole."""
    batch, answers, causes = chunk.result, chunk.answers, chunk.vertices.causes
    assert batch._certificates is not None and batch._certificate_row is not None
    outcome, has_others = answers.outcome, np.count_nonzero(answers.outcome) > 0
    batch.status[:] = _STATUS_OF_OUTCOME.take(outcome, mode="clip")
    for code, name, rays, objective, dual in (
        (IS_INFEASIBLE, "dual_ray", answers.y, np.nan, np.nan),
        (IS_UNBOUNDED, "primal_ray", answers.z, -np.inf, 0.0),
    ):
        if has_others and len(numbers := np.flatnonzero(outcome == code)):
            shared = np.empty((), object)
            shared[()] = Certificates(causes[numbers], rays[numbers] if name in keep else None)
            batch._certificates[numbers] = shared
            batch._certificate_row[numbers] = np.arange(len(numbers))
            answers.objective[numbers], answers.y[numbers], answers.z[numbers] = (
                objective,
                dual,
                dual,
            )
            if code == IS_INFEASIBLE:
                answers.x[numbers] = np.nan
            if batch._statuses is not None:
                batch._statuses[numbers] = NO_STATUS
    whole = {"x": answers.x, "row_duals": answers.y, "reduced_costs": answers.z}
    if batch.row_activities is not None:
        whole["row_activities"] = _activities(problem.A, chunk.members.A_values, answers.x)
        whole["row_activities"][outcome == IS_INFEASIBLE] = np.nan  # of empty rows too
        if keep.positions("row_activities") is None:
            batch.row_activities[:] = whole["row_activities"]
    for name, positions in keep.partial:
        getattr(batch, name)[:] = whole[name][:, positions]
    if problem.maximize:
        with np.errstate(invalid="ignore"):  # rows still to be solved hold anything
            for values in (batch.objective, batch.bound, batch.row_duals, batch.reduced_costs):
                if values is not None:
                    np.subtract(0.0, values, out=values)
    if chunk.later is not None and batch.objectives is not None:
        used = np.flatnonzero(chunk.later.costs.any(axis=0))
        values = np.einsum("sj,kj->sk", answers.x[:, used], chunk.later.costs[:, used])
        batch.objectives[:, 1:] = np.where(np.isfinite(batch.objective)[:, None], values, np.nan)
        batch.objectives[:, 0] = batch.objective


def _activities(A: sp.csc_array, values: FloatRows, x: FloatRows) -> FloatRows:
    """`values` has the entries of each member's matrix, or one row for all."""
    if len(values) == 1:
        return (sp.csc_array((values[0], A.indices, A.indptr), A.shape) @ x.T).T
    entries = np.arange(A.nnz + 1)
    by_row = sp.csc_array((np.ones(A.nnz), A.indices, entries), (A.shape[0], A.nnz))
    with np.errstate(all="ignore"):  # rows still to be solved hold anything
        return (by_row @ (values * np.repeat(x, np.diff(A.indptr), axis=1)).T).T


def put_result(batch: BatchResult, number: int, result: Result, keep: Keep) -> None:
    for name in ("status", "objective", "objectives", "bound", "iterations", "pivots", *VECTORS):
        if (rows := getattr(batch, name)) is not None:
            value, positions = getattr(result, name), keep.positions(name)
            rows[number] = value if positions is None else value[positions]
            if name in VECTORS and result.status is Status.infeasible:
                rows[number] = np.nan
    if batch._statuses is not None:
        batch._statuses[number] = (
            NO_STATUS if result.basis is None else np.concatenate(result.basis)
        )
    details = ("message", "backend", "seconds", *keep.names & {"dual_ray", "primal_ray"})
    batch._details[number] = {name: getattr(result, name) for name in details}
    batch._details[number]["route"] = stages.in_words((stages.ALONE, result.route))


def put_error(batch: BatchResult, numbers: range, message: str) -> None:
    span = slice(numbers.start, numbers.stop)
    blanks = dict.fromkeys(("objective", "objectives", "bound", *VECTORS), np.nan) | {
        "_statuses": NO_STATUS,
        "_route": UNNAMED,
    }
    for name, blank in blanks.items():
        if (rows := getattr(batch, name)) is not None:
            rows[span] = blank
    batch.status[span].fill(Status.error)
    batch._details.update(dict.fromkeys(numbers, {"message": message}))  # noqa: RUF024


def window(batch: BatchResult, span: range) -> BatchResult:
    """Some members of an unfinished batch, in its own arrays. `put_part` then adds the rest."""
    rows = {name: getattr(batch, name) for name in STACKED}
    views = {name: each[span.start : span.stop] for name, each in rows.items() if each is not None}
    return dataclasses.replace(batch, _details={}, **views)


def put_part(batch: BatchResult, first: int, part: BatchResult) -> None:
    for name in STACKED if part.objective.base is not batch.objective else ():
        if (rows := getattr(batch, name)) is not None:
            rows[first : first + len(part)] = getattr(part, name)
    batch._details.update({first + number: each for number, each in part._details.items()})
