"""Dask's scheduler unpickles the tasks, so it needs the package as the workers do."""

import subprocess
import sys

from distributed import Client

import arclp_fast as al

SCHEDULER_WITHOUT_US = """
import asyncio, sys
from distributed import Scheduler
sys.modules["arclp_fast"] = None
async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await asyncio.sleep(60)
asyncio.run(serve())
"""


def test_a_scheduler_without_the_package_gives_errors():
    command = [sys.executable, "-c", SCHEDULER_WITHOUT_US]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            with Client(scheduler.stdout.readline().strip(), set_as_default=False) as client:
                (result,) = al.solve_many([al.Problem([1], [[1]], 1, 2)], client)
        finally:
            scheduler.kill()
    assert result.status == "error" and "different environments" in result.message
