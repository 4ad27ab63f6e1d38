"""Reading and writing model files."""

import tempfile
from pathlib import Path

import arclp_fast as al
from asv_benches.harness import forms
from asv_benches.suite import common


class _WithFolder:
    def new_path(self, file_name: str) -> Path:
        self.folder = tempfile.TemporaryDirectory()
        return Path(self.folder.name) / file_name

    def teardown(self, *parameters: str) -> None:
        if hasattr(self, "folder"):
            self.folder.cleanup()


class Reading(_WithFolder):
    """Both readers get the same file, which HiGHS writes."""

    params = ([common.GENERATED, "dbir2"], ["mps", "lp"])
    param_names = ("problem", "format")

    def setup(self, name: str, extension: str) -> None:
        self.highs = forms.new_highs()
        self.highs.passModel(forms.for_highs(common.load(name)))
        self.path = self.new_path(f"model.{extension}")
        self.highs.writeModel(str(self.path))
        al.read(self.path)

    def time_read(self, name: str, extension: str) -> None:
        al.read(self.path)

    def time_read_in_highs(self, name: str, extension: str) -> None:
        self.highs.readModel(str(self.path))


class PublicFiles:
    """As they are distributed: plain, MATLAB, gzip and bzip2."""

    params = (["afiro", "ken-18", "mzzv11", "baxter"],)
    param_names = ("problem",)

    def setup(self, name: str) -> None:
        self.path = common.instance_file(name)
        self.time_read(name)

    def time_read(self, name: str) -> None:
        al.read(self.path, relax_integrality=True)


class Writing(_WithFolder):
    def setup(self) -> None:
        self.problem, self.path = common.load(common.GENERATED), self.new_path("model.mps")

    def time_write(self) -> None:
        al.write(self.problem, self.path)
