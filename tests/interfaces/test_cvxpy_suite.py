"""The tests that CVXPY installs for its LP solvers."""

import pytest
from cvxpy.error import SolverError
from cvxpy.tests import solver_test_helpers as suite

from arclp_fast.interfaces.cvxpy import ArcLP

TESTS = vars(suite.StandardTestLPs)
#: The seventh imports SDPA, and runs only on its multiple-precision build.
CONTINUOUS = [name for name in TESTS if name.startswith("test_lp_") and name != "test_lp_7"]


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_standard_lp(name, vertex):
    assert TESTS[name](ArcLP(vertex=vertex)).prob.solver_stats.solver_name == "ARCLP"


@pytest.mark.parametrize("name", [name for name in TESTS if name.startswith("test_mi_lp_")])
def test_integer_variables_are_refused(name):
    with pytest.raises(SolverError):
        TESTS[name](ArcLP())
