import os

from arclp_fast.parallel.local import LocalWorkers


def test_standard_input_of_a_worker_is_the_null_device():
    with LocalWorkers(1) as workers:
        assert os.path.samestat(workers.submit(os.fstat, 0).result(), os.stat(os.devnull))
