"""PyTorch layers for one task: ours, Moreau's and that of cvxpylayers.

Each maker returns a step, which takes leaf tensors forward and backward, and returns x. All that
does not depend on the members' numbers is done before, and so is the peers' conversion of the data.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse as sp

from asv_benches.harness.learning import Task

# asv imports every module of this folder, also where PyTorch is missing.
if TYPE_CHECKING:
    import torch

Step = Callable[[], np.ndarray]


class Conic(NamedTuple):
    """min qᵀx with x ≥ 0 and Ax ≤ b, where the first rows are equations."""

    q: np.ndarray
    A: sp.csr_array
    b: np.ndarray  # one vector, if no bound varies
    equations: int


def _conic(task: Task) -> Conic:
    problem, changes = task.family
    assert not problem.col_lower.any() and "col_lower" not in changes
    lower, upper, most = (
        changes.get(name, getattr(problem, name))
        for name in ("row_lower", "row_upper", "col_upper")
    )
    is_equation, A = problem.row_lower == problem.row_upper, problem.A.tocsr()
    parts = [
        (A, upper, is_equation),
        (A, upper, ~is_equation & np.isfinite(problem.row_upper)),
        (-A, -lower, ~is_equation & np.isfinite(problem.row_lower)),
        (sp.eye_array(A.shape[1], format="csr"), most, np.isfinite(problem.col_upper)),
    ]
    members = max((side.shape[:-1] for _, side, _ in parts), key=len)
    sides = [np.broadcast_to(side[..., rows], (*members, rows.sum())) for _, side, rows in parts]
    matrix = sp.csr_array(sp.vstack([matrix[rows] for matrix, _, rows in parts]))
    q = -changes["c"] if problem.maximize else changes["c"]
    return Conic(q, matrix, np.concatenate(sides, axis=-1), int(is_equation.sum()))


def _leaf(values: np.ndarray) -> torch.Tensor:
    """What varies gets a gradient."""
    import torch

    return torch.tensor(values, requires_grad=values.ndim == 2)


def _step(task: Task, forward: Callable[[], torch.Tensor], leaves: list[torch.Tensor]) -> Step:
    import torch

    seed, leaves = torch.tensor(task.seed), [leaf for leaf in leaves if leaf.requires_grad]

    def step() -> np.ndarray:
        x = forward()
        torch.autograd.grad(x, leaves, seed)
        return x.detach().numpy()

    return step


def ours(task: Task) -> Step:
    from arclp_fast.interfaces.torch import Layer

    layer = Layer(task.family.problem, smoothing=task.smoothing, threads=1)
    leaves = {name: _leaf(rows) for name, rows in task.family.changes.items()}
    return _step(task, lambda: layer(**leaves).x, list(leaves.values()))


def moreau_layer(task: Task, solver: str, is_direct: bool, gradient: str = "exact") -> Step:
    """`is_direct` states x ≥ 0 without rows."""
    import moreau
    import moreau.torch
    import torch

    (q, A, b, equations), size = _conic(task), task.family.size
    columns, direct = A.shape[1], []
    if is_direct:
        direct = [moreau.DirectConeSpec(kind="nonneg", indices=list(range(columns)))]
    else:
        A = sp.csr_array(sp.vstack([A, -sp.eye_array(columns)]))
        b = np.concatenate([b, np.zeros((*b.shape[:-1], columns))], axis=-1)
    A.sort_indices()
    cones = moreau.Cones(
        num_zero_cones=equations, num_nonneg_cones=A.shape[0] - equations, dir_cones=direct
    )
    interior = moreau.IPMSettings(diff_method=gradient, diff_smoothing_mu=task.smoothing)
    settings = moreau.Settings(
        device="cpu", solver=solver, batch_size=size, enable_grad=True, ipm_settings=interior
    )
    patterns = np.zeros(columns + 1), np.zeros(0), A.indptr, A.indices
    indices = [torch.tensor(each, dtype=torch.int64) for each in patterns]
    layer = moreau.torch.Solver(columns, A.shape[0], *indices, cones, settings)
    matrices, q, b = (torch.tensor(np.zeros(0)), torch.tensor(A.data)), _leaf(q), _leaf(b)
    return _step(task, lambda: layer.solve(*matrices, q, b.expand(size, -1)).x, [q, b])


def cvxpy_layer(task: Task, method: str) -> Step:
    import cvxpy
    from cvxpylayers.torch import CvxpyLayer

    q, A, b, equations = _conic(task)
    x, costs = cvxpy.Variable(A.shape[1], nonneg=True), cvxpy.Parameter(A.shape[1])
    sides = cvxpy.Parameter(A.shape[0]) if b.ndim == 2 else b
    rows = [A[:equations] @ x == sides[:equations]] if equations else []
    rows += [A[equations:] @ x <= sides[equations:]] if equations < A.shape[0] else []
    parameters, leaves = [costs, sides][: b.ndim], [_leaf(q), _leaf(b)][: b.ndim]
    layer = CvxpyLayer(cvxpy.Problem(cvxpy.Minimize(costs @ x), rows), parameters, [x])
    settings = {"solve_method": method, "n_jobs_forward": 1, "n_jobs_backward": 1}
    return _step(task, lambda: layer(*leaves, solver_args=settings)[0], leaves)


#: The settings that are tried for each peer, by the name of its package.
PEERS: dict[str, dict[str, Callable[[Task], Step]]] = {
    "moreau": {
        "default": functools.partial(moreau_layer, solver="auto", is_direct=False),
        "interior": functools.partial(moreau_layer, solver="ipm", is_direct=False),
        "direct cones": functools.partial(moreau_layer, solver="ipm", is_direct=True),
        "smoothed": functools.partial(
            moreau_layer, solver="ipm", is_direct=False, gradient="smoothed"
        ),
    },
    "cvxpylayers": {
        method: functools.partial(cvxpy_layer, method=method) for method in ("SCS", "Clarabel")
    },
}
