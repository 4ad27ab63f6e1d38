import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("count", [800, pytest.param(50_000, marks=pytest.mark.slow)])
def test_damaged_files_give_only_clear_errors(tmp_path, count):
    command = [sys.executable, Path(__file__).with_name("fuzz_readers.py"), tmp_path, str(count)]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    outcomes = json.loads(subprocess.check_output(command, env=environment))
    for kind in ("mps", "lp", "mat"):
        assert min(outcomes[f"{kind} read"], outcomes[f"{kind} refused"]) > count / 20
