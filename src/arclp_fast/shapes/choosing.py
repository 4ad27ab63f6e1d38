"""The one place that decides whether a problem or a batch is a network or a polytope."""

from arclp_fast.shapes.network import NetworkEngine, NetworkShape
from arclp_fast.shapes.polytope import PolytopeEngine, PolytopeShape
from arclp_kernels.arrays import LinearProgram

Shape = NetworkShape | PolytopeShape
ShapedEngine = NetworkEngine | PolytopeEngine


def shape_of(lp: LinearProgram, varies_matrix: bool = False) -> Shape | None:
    """It depends on the matrix alone."""
    return (None if varies_matrix else NetworkShape.of(lp)) or PolytopeShape.of(lp)
