"""Public LP instances by name: from the folder in ARCLP_DATA_DIR if set, or else downloaded.

Examples
--------
>>> from arclp_fast import datasets
>>> "netlib/afiro" in datasets.names()
True
"""

import csv
import difflib
import os
from pathlib import Path

from arclp_fast.io import read
from arclp_fast.names.printable import printable
from arclp_fast.problem import Problem

__all__ = ["fetch", "load", "names"]

#: Where a name without its collection is looked for first.
_PREFERRED = ("netlib", "kennington", "large")
_TIMEOUT_SECONDS = 60

_Row = dict[str, str]


def names(collection: str | None = None) -> list[str]:
    """List the public instances. This needs no network.

    Parameters
    ----------
    collection : str, optional
        One of "netlib", "kennington", "standard", "infeasible", "large" and "hard". The default is
        all.

    Returns
    -------
    list of str
        The full names, such as "netlib/afiro".

    Raises
    ------
    ValueError
        For an unknown collection.

    Examples
    --------
    >>> from arclp_fast import datasets
    >>> datasets.names("kennington")[:2]
    ['kennington/cre-a', 'kennington/cre-b']
    """
    rows = _catalog()
    collections = sorted({row["set"] for row in rows})
    if collection is not None and collection not in collections:
        raise ValueError(f"no collection is called {collection!r}: choose from {collections}")
    return [_full_name(row) for row in rows if collection in (None, row["set"])]


def fetch(name: str) -> Path:
    """Get the file of a public instance.

    If the environment variable ARCLP_DATA_DIR is set, the file is looked up in that folder.
    Otherwise it is downloaded once into the user's cache, and its SHA-256 is checked.

    Parameters
    ----------
    name : str
        A full name such as "standard/afiro", or just "afiro", which is looked for first in
        "netlib", "kennington" and "large". Letter case does not matter.

    Returns
    -------
    pathlib.Path
        The file, which `read` opens.

    Raises
    ------
    ValueError
        For an unknown name.
    FileNotFoundError
        If the file is not in ARCLP_DATA_DIR, or has no public address.
    OSError
        If the download fails.

    Examples
    --------
    >>> from arclp_fast import datasets
    >>> datasets.fetch("afiro").name  # doctest: +SKIP
    'afiro.mps.gz'
    >>> datasets.fetch("afirro")
    Traceback (most recent call last):
    ValueError: no instance is called 'afirro': did you mean afiro?
    """
    row = _entry(name)
    if folder := os.environ.get("ARCLP_DATA_DIR"):
        path = Path(folder).expanduser() / row["file"]
        if not path.is_file():
            raise FileNotFoundError(
                f"{printable(str(path))} is missing: add it, or unset ARCLP_DATA_DIR to download"
            )
        return path
    if not row["url"]:
        raise FileNotFoundError(
            f"{_full_name(row)} has no public URL: put {row['file']} in ARCLP_DATA_DIR"
        )
    return _download(row)


def load(name: str, relax_integrality: bool = True) -> Problem:
    """Read the public instance that `fetch` finds.

    Parameters
    ----------
    name : str
        As for `fetch`.
    relax_integrality : bool, default True
        Whether to take integer variables for continuous ones. The catalog's optima are those of
        these relaxations.

    Returns
    -------
    Problem
        The instance.

    Raises
    ------
    ValueError
        For an unknown name.
    OSError
        If the file cannot be had.
    ReadError
        If the instance has integer variables and `relax_integrality` is false.

    Examples
    --------
    >>> from arclp_fast import datasets
    >>> datasets.load("afiro")  # doctest: +SKIP
    <Problem: minimize, 27 rows, 32 columns, 83 nonzeros>
    >>> datasets.load("netlib")
    Traceback (most recent call last):
    ValueError: no instance is called 'netlib': ...
    """
    return read(fetch(name), relax_integrality)


def _catalog() -> list[_Row]:
    return _table("catalog.csv")


def _table(file_name: str) -> list[_Row]:
    package = Path(__file__).resolve().parent
    # An editable install may hold a stale copy of the checkout's folder.
    folder = package.parent.parent / "netlib_data"
    if package.parent.name != "src" or not folder.is_dir():
        folder = package / "netlib_data"
    with open(folder / file_name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _full_name(row: _Row) -> str:
    return f"{row['set']}/{row['name']}"


def _entry(name: str) -> _Row:
    rows, wanted = _catalog(), str(name).lower()
    if found := [row for row in rows if wanted in (row["name"].lower(), _full_name(row).lower())]:
        return min(found, key=lambda row: (*_PREFERRED, row["set"]).index(row["set"]))
    known = {_full_name(row) if "/" in wanted else row["name"] for row in rows}
    close = difflib.get_close_matches(wanted, sorted(known))
    hint = f"did you mean {' or '.join(close)}?" if close else "datasets.names() lists them"
    raise ValueError(f"no instance is called {name!r}: {hint}")


def _download(row: _Row) -> Path:
    import pooch

    path = Path(pooch.os_cache("arclp-fast")) / "instances" / row["file"]
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")  # pooch announces each download
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(
            row["url"], f"sha256:{row['sha256']}", path.name, path.parent, None, downloader
        )
    except (OSError, ValueError) as error:
        raise OSError(f"could not fetch {_full_name(row)} from {row['url']}: {error}") from error
    finally:
        logger.setLevel(level)
    return path
