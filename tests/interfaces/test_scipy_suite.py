"""The tests that SciPy installs for its default solver, with our `linprog` in its place.

Left out are those on integer variables, and those on what only SciPy has: the workings and the
deprecation of its legacy methods, and the wording of HiGHS's messages.
"""

import types

import pytest
from scipy.optimize.tests import test_linprog as suite

import arclp_fast as al


@pytest.fixture(autouse=True)
def our_linprog(monkeypatch):
    monkeypatch.setattr(suite, "linprog", al.linprog)
    monkeypatch.setattr("scipy.optimize.linprog", al.linprog)


class Adapted:
    test_integrality_without_highs = None

    def test_zero_column_2(self):
        """SciPy gives this one up at the sight of "highs-ds" or "highs-ipm"."""
        respelled = types.SimpleNamespace(
            method=self.method[:5] + self.method[5:].upper(), options={}
        )
        suite.LinprogCommonTests.test_zero_column_2(respelled)

    def test_bug_20336(self):
        """Without the mark that expects HiGHS to fail."""
        suite.LinprogHiGHSTests.test_bug_20336(self)


class TestSimplex(Adapted, suite.TestLinprogHiGHSSimplexDual):
    pass


class TestSimplexAfterPresolve(TestSimplex):
    """Most of these problems are small enough to skip it otherwise."""

    @pytest.fixture(autouse=True)
    def no_tiny_calls(self, monkeypatch):
        monkeypatch.setattr("arclp_fast.interfaces.linprog.solve_tiny", lambda *_: None)


class TestInteriorPoint(Adapted, suite.TestLinprogHiGHSIPM):
    pass


test_unknown_solvers_and_options = suite.test_unknown_solvers_and_options
test_choose_solver = suite.test_choose_solver
