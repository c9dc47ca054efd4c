"""Samples that are stored as text."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from elmig.axis import Array
from elmig.text import decoded_blocks

_APART = re.compile(r"(?:[\s,;]|# [^\r\n]*)+")
_LONGEST_WORD = 2**12


class TextSamples:
    """Numbers apart by spaces, commas or semicolons, with notes after "# ".

    Faults are raised as ValueError.
    """

    def __init__(self, stream: BinaryIO, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype
        self._words = _words(stream)

    def read(self, count: int) -> Array:
        """The next `count` samples, or as many as are left.

        Nothing after them is judged: Madagascar's users often put the header there.
        """
        width = 2 if self._dtype.kind == "c" else 1
        numbers = np.fromiter(map(_number, islice(self._words, count * width)), np.float64)
        if width == 2:
            numbers = numbers[: numbers.size // 2 * 2].view(np.complex128)
        with np.errstate(all="ignore"):
            samples = numbers.astype(self._dtype)
        if self._dtype.kind in "iu" and (wrong := numbers[samples != numbers]).size:
            raise ValueError(f"{wrong[0]:g} does not fit the type; set data_format=ascii_float")
        return samples

    def require_end(self) -> None:
        """Refuse a further number, which is the only sign of a decimal comma or an index column."""
        try:
            _number(next(self._words, ""))
        except ValueError:
            return
        raise ValueError(
            "there are more than the header says; check n1, n2, ... and write 1.5, not 1,5"
        )


def _number(word: str) -> float:
    try:
        return float(word.strip('"').removesuffix("i").replace("D", "e"))  # Fortran's 1D3
    except ValueError:
        raise ValueError(f"{word[:40]!r} is not a number; leave only the numbers") from None


def _words(stream: BinaryIO) -> Iterator[str]:
    partial = ""
    for block in decoded_blocks(stream):
        text = partial + block
        *words, partial = _APART.split(text)
        if "# " in text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]:
            partial = "# "  # the note goes on in the next block
        yield from filter(None, words)
        if len(partial) > _LONGEST_WORD:
            break
    if partial not in ("", "# "):
        yield partial
