"""Read damaged files: `python fuzz_readers.py FOLDER COUNT`. Any outcome but a Problem or a
ReadError ends the run, and leaves the file in FOLDER.
"""

import gzip
import json
import random
import re
import sys
import warnings
from collections import Counter
from io import BytesIO
from pathlib import Path

import scipy.io
from model_files import BAKERY, LP, MPS

from arclp_fast import io

WORDS = """
    ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME NAME SOS LAZYCONS N E L G UP MI BV SC
    'MARKER' 'INTORG' 'INTEND' * $ min st end gen bin semi bounds free subject to : :: + - <= >= =
    -> [ ] ( ) ^ \\ , . 0 -0 1e 1d5 1e308 -1e308 1e999 1e-999 inf -inf nan 1e30 -1e30 {} é bread
    oven profit 0.1234567890123456789012345678901234567890 1e-99999999999999999999999999
    $oven $5 3d1 2d+3 1.5D+03 lazy constraints 2
"""
PIECES = [word.encode() for word in [*WORDS.split(), "\n", "\r", " ", "\t", "\n\n", " " * 9, ""]]


def mat_sample(compress):
    file = BytesIO()
    aux = {"c": BAKERY.c, "lo": BAKERY.col_lower, "hi": BAKERY.col_upper, "z0": 1.0}
    struct = {"name": "bakery", "A": BAKERY.A, "b": [1, 2, 3, 4], "aux": aux}
    scipy.io.savemat(file, {"Problem": struct}, do_compression=compress)
    return file.getvalue()


def damaged(content, chance):
    unit = chance.choice([rb"(?s).", rb"\S+|\s+", rb"\S+|\s+", rb"[^\n]*\n|[^\n]+"])
    parts = re.findall(unit, content) or [b""]
    at, other = chance.randrange(len(parts)), chance.choice(parts)
    piece = chance.choice(PIECES)
    parts[at] = chance.choice(
        [b"", piece, piece, parts[at] + piece, other, parts[at] + other, chance.randbytes(1)]
    )
    return b"".join(parts)


def with_byte_changed(content, chance):
    at = chance.randrange(len(content))
    return (
        content[:at]
        + chance.choice([chance.randbytes(1), b"\0", b"\1", b"\xff"])
        + content[at + 1 :]
    )


def run(folder, count):
    marked = MPS.replace("    waste  ", " M 'MARKER' 'INTORG'\n    waste  ", 1)
    listed = LP.replace("End", "Generals\n bread\nSemis\n waste\nEnd")
    samples = {
        "mps": [text.encode() for text in (MPS, marked, MPS.replace("bread", "br 1d"))],
        "lp": [LP.encode(), listed.encode(), LP.replace(" ", "").encode()],
        "mat": [mat_sample(False), mat_sample(False), mat_sample(True)],
    }
    outcomes = Counter()
    for seed in range(count):
        for kind, choices in samples.items():
            chance = random.Random(seed)
            content = chance.choice(choices)
            for _ in range(chance.choice([1, 1, 2, 3, 8])):
                content = (with_byte_changed if kind == "mat" else damaged)(content, chance)
            if chance.random() < 0.02:
                content = with_byte_changed(gzip.compress(content, mtime=0), chance)
            (path := folder / f"case.{kind}").write_bytes(content)
            outcomes[f"{kind} {outcome(path, chance.random() < 0.8)}"] += 1
    return outcomes


def outcome(path, relax):
    try:
        io.read(path, relax)
    except io.ReadError as error:
        assert error.cause and len(error.cause) < 1000, error
        return "refused"
    return "read"


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", io.ReadWarning)
    print(json.dumps(run(Path(sys.argv[1]), int(sys.argv[2]))))
