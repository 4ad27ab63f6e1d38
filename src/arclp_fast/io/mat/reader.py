"""Read min cᵀx + z0 subject to Ax = b and lo ≤ x ≤ hi from a MATLAB file."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from arclp_fast import inputs
from arclp_fast.io.content import FREE_BYTES
from arclp_fast.io.errors import ReadError
from arclp_fast.io.mat.elements import MatFile
from arclp_fast.problem import Problem

_SPELLINGS = {
    "A": ("A",),
    "b": ("b",),
    "c": ("c",),
    "lo": ("lo", "lb", "lbounds"),
    "hi": ("hi", "ub", "ubounds"),
    "z0": ("z0",),
}
#: With one of these, A, b and c mean another problem: linprog's, SeDuMi's, COBRA's or a QP.
_OTHER_CONVENTIONS = ("Aeq", "beq", "Aineq", "K", "H", "Q", "intcon", "vtype", "sense", "csense")


def read_mat(path: str, content: bytes, stored: int) -> Problem:
    try:
        file = MatFile(path, content, stored)
        data = _model_data(file.variables())
        _check_shapes(data, max(file.size, FREE_BYTES // 64))
        b = inputs.finite_vector("b", data["b"])
        return Problem(
            data["c"], data["A"], b, b, data.get("lo", 0.0), data.get("hi"), data.get("z0", 0.0)
        )
    except ReadError:
        raise
    except ValueError as error:
        raise ReadError(path, None, str(error)) from None


def _model_data(variables: dict[str, Any]) -> dict[str, Any]:
    if isinstance(struct := variables.get("Problem"), dict):
        variables = struct | (struct["aux"] if isinstance(struct.get("aux"), dict) else {})
    for name in _OTHER_CONVENTIONS:
        if name in variables:
            raise ValueError(f"it holds {name}, so it is not of the form min c'x with Ax = b")
    data = {}
    for role, spellings in _SPELLINGS.items():
        present = [name for name in spellings if name in variables]
        if len(present) > 1:
            raise ValueError(f"it holds both {present[0]} and {present[1]}: keep one")
        is_required = role in ("A", "b", "c")
        if present:
            value = variables[present[0]]
            if not (isinstance(value, np.ndarray) or sp.issparse(value)):
                raise ValueError(f"{present[0]} must hold real numbers")
            if is_required or 0 not in value.shape:
                data[role] = value
        elif is_required:
            raise ValueError(f"{role} is missing: expected A, b and c, or a struct named Problem")
    return data


def _check_shapes(data: dict[str, Any], longest: int) -> None:
    """A sparse array claims any shape for free, so shapes are checked before it is made dense."""
    if data["A"].ndim != 2:
        raise ValueError(f"A must be a matrix, but its shape is {data['A'].shape}")
    rows, columns = data["A"].shape
    if max(rows, columns) > longest:
        raise ValueError(
            f"A claims {rows:,} rows and {columns:,} columns, past the limit of {longest:,} "
            "for a file of this size"
        )
    for name, length in {"b": rows, "c": columns, "lo": columns, "hi": columns, "z0": 1}.items():
        if name not in data:
            continue
        shape = data[name].shape
        if shape == (1, 1) and name in ("lo", "hi", "z0"):
            data[name] = inputs.vector(name, data[name])[0]
        elif shape not in ((length, 1), (1, length)) and (length or 0 not in shape):
            raise ValueError(f"{name} must hold {length} values, but its shape is {shape}")
