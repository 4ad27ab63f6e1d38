"""Read min cᵀx + z0 subject to Ax = b and lo ≤ x ≤ hi from a MATLAB file."""

from typing import Any

from arclp_fast import inputs
from arclp_fast.io.content import FREE_BYTES
from arclp_fast.io.errors import ReadError, warn
from arclp_fast.io.mat.elements import MatFile
from arclp_fast.io.mat.variables import model_data
from arclp_fast.problem import Problem


def read_mat(path: str, content: bytes, stored: int) -> Problem:
    try:
        file = MatFile(path, content, stored)
        data, doubts = model_data(file.variables())
        _check_shapes(data, max(file.size, FREE_BYTES // 64))
        b = inputs.finite_vector("b", data["b"])
        problem = Problem(
            data["c"], data["A"], b, b, data.get("lo", 0.0), data.get("hi"), data.get("z0", 0.0)
        )
    except ReadError:
        raise
    except ValueError as error:
        raise ReadError(path, None, str(error)) from None
    for cause in doubts:
        warn(ReadError(path, None, cause))
    return problem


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
