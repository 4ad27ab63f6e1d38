"""Tiny calls, each beside its peer. A loop of `linprog`, `Problem` or re-solves has 100 calls."""

from asv_benches.harness import tiny_calls

_CALLS = 100


class TinyLinprog:
    params = (list(tiny_calls.POLYTOPES), ["ours", "glpk"])
    param_names = ("size", "solver")

    def setup(self, size: str, solver: str) -> None:
        calls = tiny_calls.supports(*tiny_calls.POLYTOPES[size], _CALLS)
        try:
            self.loop = (tiny_calls.linprog_loop if solver == "ours" else tiny_calls.glpk_loop)(
                calls
            )
        except ImportError:
            raise NotImplementedError("needs cvxopt with GLPK") from None
        self.loop()

    def time_calls(self, size: str, solver: str) -> None:
        self.loop()


class TinyProblems:
    def setup(self) -> None:
        self.calls = tiny_calls.supports(25, 4, _CALLS)

    def time_construction(self) -> None:
        tiny_calls.problems_of(self.calls)


class TinyResolves:
    params = (list(tiny_calls.CONTROLLERS), ["ours", "highs-hot"])
    param_names = ("variables", "solver")

    def setup(self, variables: int, solver: str) -> None:
        control = tiny_calls.controller(variables, _CALLS)
        self.loop = (tiny_calls.solver_loop if solver == "ours" else tiny_calls.highs_loop)(control)
        self.loop()

    def time_resolves(self, variables: int, solver: str) -> None:
        self.loop()


class TinyMany:
    params = ([10, 100, 4000], ["solve_many", "loop"])
    param_names = ("problems", "way")

    def setup(self, count: int, way: str) -> None:
        problems = tiny_calls.problems_of(tiny_calls.supports(25, 4, count))
        tiny_calls.solve_loop(problems[:2])()
        self.loop = (tiny_calls.solve_loop if way == "loop" else tiny_calls.many_loop)(problems)

    def time_solves(self, count: int, way: str) -> None:
        self.loop()
