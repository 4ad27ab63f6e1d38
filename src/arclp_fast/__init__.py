"""A fast arc-search interior-point solver for linear programs.

State a `Problem` or `read` one, and `solve` it. `solve_batch` solves many variants of one problem,
a `Solver` one problem as it changes, and `solve_many` unrelated ones. `TwoStage` is one decision
under many scenarios. `sensitivity` and `find_conflict` explain an answer, `mend` makes a model
feasible, and a `Layer` differentiates a batch. `linprog` takes SciPy's arguments.

The public interface is what `__all__` lists. Everything else may change between releases.

Examples
--------
>>> import arclp_fast as al
>>> problem = al.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], maximize=True)
>>> al.solve(problem, vertex=True).x.tolist()
[2.0, 6.0]
"""

from arclp_fast import compiling, datasets  # noqa: F401 (the first only listens)
from arclp_fast.analysis.conflict import Conflict, find_conflict
from arclp_fast.analysis.mending import Mending, mend
from arclp_fast.analysis.sensitivity import Sensitivity, sensitivity
from arclp_fast.batch.changes import Changes
from arclp_fast.batch.driver import solve_batch
from arclp_fast.batch.result import BatchResult
from arclp_fast.derivatives.layer import Layer
from arclp_fast.derivatives.result import LayerResult
from arclp_fast.interfaces.linprog import linprog
from arclp_fast.interfaces.matlab import arclp, mehrotra
from arclp_fast.io import ReadError, ReadWarning, read, write
from arclp_fast.linalg.library import BackendError
from arclp_fast.parallel.many import solve_many
from arclp_fast.problem import Problem
from arclp_fast.result import Basis, Exact, Iteration, Result, Status
from arclp_fast.solver import Solver
from arclp_fast.solving.driver import solve
from arclp_fast.twostage.model import TwoStage
from arclp_fast.twostage.reading import read_smps
from arclp_fast.twostage.result import Round, TwoStageResult

__version__ = "0.3.0"

__all__ = [
    "BackendError",
    "Basis",
    "BatchResult",
    "Changes",
    "Conflict",
    "Exact",
    "Iteration",
    "Layer",
    "LayerResult",
    "Mending",
    "Problem",
    "ReadError",
    "ReadWarning",
    "Result",
    "Round",
    "Sensitivity",
    "Solver",
    "Status",
    "TwoStage",
    "TwoStageResult",
    "arclp",
    "datasets",
    "find_conflict",
    "linprog",
    "mehrotra",
    "mend",
    "read",
    "read_smps",
    "sensitivity",
    "solve",
    "solve_batch",
    "solve_many",
    "write",
]
