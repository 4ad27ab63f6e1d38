"""Files that would exhaust memory, read in a process that has little to spare."""

import bz2
import gzip
import lzma
import struct
import subprocess
import sys
import zlib

import pytest
import scipy.io
import scipy.sparse as sp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")

MIB = 2**20
CAPPED_READ = """
import resource, sys
from arclp_fast import io
import arclp_fast.io.text
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 400 * 2**20,) * 2)
if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
    sys.exit(print("uncapped"))
for path in sys.argv[1:]:
    try:
        print(io.read(path))
    except io.ReadError as error:
        print(error)
"""


def sparse_file(path, size):
    with open(path, "wb") as file:
        file.write(b"MATLAB " if path.suffix == ".mat" else b"NAME\n")
        file.truncate(size)


def mat_bomb(path):
    packer = zlib.compressobj()
    head, block = (packer.compress(bytes(MIB)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    data = head + block * 1000
    path.write_bytes(b"MATLAB 5".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(data)) + data)


def tall_mat(path):
    empty = sp.csc_array((2**29, 1))
    scipy.io.savemat(path, {"A": empty, "b": empty, "c": 1.0})


def repeated(compress, unit, count):
    return lambda path: path.write_bytes(compress(unit * (MIB // len(unit))) * count)


FILES = {
    "huge.mps": (lambda path: sparse_file(path, 5 * 2**30), "limit of 4,294,967,296 bytes"),
    "line.mps": (lambda path: sparse_file(path, 2**30), "line 2: the line exceeds the limit"),
    "line.lp.gz": (repeated(gzip.compress, b"x", 1000), "line 1: the line exceeds the limit"),
    "lines.mps.gz": (repeated(gzip.compress, b" N r\n", 1000), "200 times their size"),
    "lines.mps.bz2": (repeated(bz2.compress, b"\n", 8000), "200 times their size"),
    "lines.mps.xz": (repeated(lzma.compress, b"\n", 1000), "200 times their size"),
    "bomb.mat": (mat_bomb, "200 times their size"),
    "tall.mat": (tall_mat, "claims 536,870,912 rows"),
    "within_limits.mat": (lambda path: sparse_file(path, 2**30), "not enough memory"),
}


def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    for name, (create, _) in FILES.items():
        create(tmp_path / name)
    command = [sys.executable, "-c", CAPPED_READ, *FILES]
    messages = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    if messages == ["uncapped"]:
        pytest.skip("the memory cap is ignored here, as it is under qemu-user")
    for (name, (_, cause)), message in zip(FILES.items(), messages, strict=True):
        assert message.startswith(name) and cause in message
