"""elmig-rm."""

import os

from elmig.cli.call import Call
from elmig.cli.program import Program
from elmig.errors import ElmigError
from elmig.rsf import binary_of, remove


@Program(
    input="none",
    output="none",
    words="the RSF files to remove; -f passes over those that do not exist",
    example="elmig-rm shots.rsf image.rsf",
)
def main(call: Call) -> None:
    """Remove RSF files, each with its binary.

    If any is not RSF, none is removed. A binary that was not written for the header stays, with a
    warning: such as the original's when the header is a copy, or raw data that it only describes.
    """
    if not call.words:
        raise ElmigError("name the RSF files to remove")
    names = [word for word in dict.fromkeys(call.words) if word != "-f"]
    if "-f" in call.words:
        names = list(filter(os.path.lexists, names))
    for name in names:
        binary_of(name)
    for name in names:
        remove(name)
