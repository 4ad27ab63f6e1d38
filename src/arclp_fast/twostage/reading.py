"""`read_smps`. The format's code is imported when it is first needed."""

import numbers
import os

from arclp_fast.io.errors import ReadError
from arclp_fast.twostage.model import TwoStage


def read_smps(
    path: str | os.PathLike[str],
    sample: int | None = None,
    seed: int = 0,
    relax_integrality: bool = False,
) -> TwoStage:
    """Read a two-stage model in the SMPS format.

    Parameters
    ----------
    path : str or path-like
        A .smps file that names the core, the time file and the stoch file. Or any one of those,
        with the others beside it: .cor, .tim and .sto. They may be compressed.
    sample : int, optional
        Draw so many equally likely scenarios, in place of listing all.
    seed : int, default 0
        Of those draws.
    relax_integrality : bool, default False
        As for `read`.

    Returns
    -------
    TwoStage
        The model, with the core's names.

    Raises
    ------
    ReadError
        If a file is missing or cannot be read without guessing, for more than two stages, for a
        law that is not discrete, or if the scenarios cannot fit into memory.
    OSError
        If `path` cannot be opened.
    ValueError
        For an invalid `sample` or `seed`.

    Warns
    -----
    ReadWarning
        If something in the core is skipped, or may have been meant otherwise.

    Examples
    --------
    >>> import arclp_fast as al
    >>> from pathlib import Path
    >>> core = al.Problem([1, 3], [[1, 1]], 4, None, row_names=["need"], col_names=["now", "late"])
    >>> al.write(core, "order.cor")
    >>> _ = Path("order.tim").write_text("PERIODS\\n now need T1\\n late need T2\\nENDATA")
    >>> _ = Path("order.sto").write_text("INDEP\\n RHS need 2 0.5\\n RHS need 6 0.5\\nENDATA")
    >>> al.read_smps("order.cor").solve().x.tolist()
    [6.0]
    >>> al.read_smps("order.cor", sample=100)
    <TwoStage: minimize, 100 scenarios, stages of 0 by 1 and 1 by 1>
    """
    from arclp_fast.twostage.from_smps import read_arguments

    for name, value, least in (("sample", 1 if sample is None else sample, 1), ("seed", seed, 0)):
        if not isinstance(value, numbers.Integral) or isinstance(value, bool) or value < least:
            raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    name = os.fsdecode(path)
    try:
        count = None if sample is None else int(sample)
        return TwoStage(**read_arguments(name, count, seed, bool(relax_integrality)))
    except MemoryError:
        pass  # raising outside the handler lets go of what was read so far
    raise ReadError(name, None, "there is not enough memory to read it; take a sample")
