"""COBRApy's analyses of iJO1366, from the model to the table. Skipped without cobra."""

import importlib

from asv_benches.harness import libraries


class Cobra:
    params = (list(libraries.ANALYSES),)
    param_names = ("analysis",)
    rounds, repeat = 1, (1, 3, 20.0)

    def setup(self, name: str) -> None:
        try:
            importlib.import_module("arclp_fast.interfaces.cobra")
        except ModuleNotFoundError as error:
            raise NotImplementedError(str(error)) from None
        self.call = libraries.analysis(name, libraries.metabolic_model("iJO1366"), ours=True)
        self.time_analysis(name)  # loads the kernels

    def time_analysis(self, name: str) -> None:
        table = self.call()
        is_decided = (
            table.status.isin(["optimal", "infeasible"]) if "ids" in table else table.notna()
        )
        if not is_decided.to_numpy().all():
            raise RuntimeError("some LPs were left undecided")
