"""Reading a par= file as people write them."""

import re
from collections.abc import Collection

from elmig.errors import ElmigError
from elmig.text import read_lines

_QUOTED = r'"[^"]*"|' + r"'[^']*'"
_KEY = r"-{0,2}[A-Za-z_][\w-]*"
_COMMENT = re.compile(rf"({_QUOTED})|(?:^|(?<=[\s,;]))#.*")
# A spreadsheet quotes a whole cell that holds a comma, and doubles any quotes inside.
_CELL = re.compile(rf'=\s*(?:{_QUOTED})|(?<![^\s,;])"({_KEY}\s*=(?:[^"]|"")*)"')
_START = re.compile(rf"{_QUOTED}|(?<![^\s,;])({_KEY})\s*=")
_VALUE = re.compile(rf"{_QUOTED}|[^\s,;]+(?:\s*,\s*[^\s,;]+)*")
_SEPARATOR_HINT = re.compile(r"sep=[,;\t]\s*")  # Excel's first line
_NO_EQUALS = re.compile(r"\s*(\w+)[\s:,;]+([^\s,;]+)[\s,;]*")


def read_parfile(path: str, known: Collection[str]) -> list[tuple[str, str]]:
    """The (key, value) pairs of a parameter file, in order.

    Pairs stand apart by spaces, tabs, commas, semicolons or lines. A line with no `=` is a title,
    unless it looks like one of the `known` keys with its value; `#` starts a comment.
    """
    pairs = []
    for number, line in enumerate(read_lines(path), 1):
        if number == 1 and _SEPARATOR_HINT.fullmatch(line):
            continue
        line = _COMMENT.sub(lambda found: found[1] or "", line)
        line = _CELL.sub(lambda found: found[1].replace('""', '"') if found[1] else found[0], line)
        starts = [found for found in _START.finditer(line) if found[1]]
        if not starts and (lost := _NO_EQUALS.fullmatch(line)) and lost[1] in known:
            raise ElmigError(f"{path}, line {number}: write {lost[1]}={lost[2]}, with '='")
        ends = [found.start() for found in starts[1:]] + [len(line)]
        for start, end in zip(starts, ends, strict=False):
            text = line[start.end() : end].strip(" \t,;\\")
            if text and not _VALUE.fullmatch(text):
                raise ElmigError(
                    f"{path}, line {number}: {start[1]}={text} is more than one value; "
                    "put text with spaces in quotes, and a note after #"
                )
            quoted = re.fullmatch(_QUOTED, text)
            pairs.append((start[1], text[1:-1] if quoted else text))
    if not pairs:
        raise ElmigError(f"{path} holds no key=value; check that it is the parameter file")
    return pairs
