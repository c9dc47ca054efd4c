"""The curves of a log as its file has them: LAS, or columns of text."""

import io
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError
from elmig.tables import parse_table

# What each role's curve is called, the most trusted first. A name in dt or ac is of a slowness.
NAMES = {
    "depth": "tvd depth dept md z top",
    "vp": "vp velc velp pvel vpvel pvelocity pwave vel velocity dtco dtc dtp dt4p dt ac dtln",
    "vs": "vs vels svel vsvel svelocity swave dtsm dts dtsh dt4s acs",
    "rho": "rho rhob rhoz den dens density zden denb \u03c1",
}
_ABSENT = re.compile(r"[-+]?nan|n/?a|#n/a|null|none|missing|\*+|--+", re.I)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?")
_LEGEND = re.compile(r"[\s#]*(?:\d+[.:)]?\s+)?([A-Za-z]\w*)(.*)")
_LEGEND_UNIT = re.compile(r"[(\[]?(k?m|ft?|feet|met[er]{2}s?|\w+/\w+\^?\w?)[)\]]?", re.I)
_NULL_NOTE = re.compile(r"\b(null|missing|absent|bad|no.?data)\b", re.I)
_SEARCHED = 500  # lines, for the first row of numbers


class Curve(NamedTuple):
    """A curve's `name` and `unit` as written, and its `values`, with NaN for the file's nulls."""

    name: str
    unit: str
    values: Array


def plain(name: str) -> str:
    """A curve's name in a form that compares equal however it was typed."""
    return re.sub(r"[\W_]", "", name.lower())


def read_curves(lines: Sequence[str], name: str, wanted: Sequence[str]) -> dict[str, Curve]:
    """Those of the `wanted` curves that a file has, by `plain` name or by number from 1."""
    first = next((line for line in lines if line.strip() and line.lstrip()[0] != "#"), "")
    sections = {line.lstrip()[:2].upper() for line in lines if line.lstrip()[:1] == "~"}
    if re.match(r"\s*~\w", first) or {"~C", "~A"} <= sections:
        return _las(lines, name, wanted)
    return _columns(lines, name, wanted)


def _las(lines: Sequence[str], name: str, wanted: Sequence[str]) -> dict[str, Curve]:
    import lasio

    complaints = io.StringIO()
    logger, handler = logging.getLogger("lasio"), logging.StreamHandler(complaints)
    logger.addHandler(handler)
    try:
        las = lasio.read(io.StringIO("\n".join(lines) + "\n"), ignore_header_errors=True)
    except Exception as error:  # lasio raises many kinds
        cause = (str(error).strip().splitlines() or [type(error).__name__])[-1][:100]
        raise ElmigError(
            f"{name} cannot be read as LAS ({cause}); check that every row of its ~A section is "
            "whole, with one value for each curve of ~C"
        ) from None
    finally:
        logger.removeHandler(handler)
    if not las.curves or not len(las.curves[0].data):
        raise ElmigError(f"{name} has no curves with samples; a LAS file needs ~C and ~A sections")
    unnamed = any(not curve.original_mnemonic for curve in las.curves)
    if unnamed or "there is no data in ~A" in complaints.getvalue():
        raise ElmigError(f"{name}: the columns of ~A do not match the curves of ~C; correct ~C")

    found: dict[str, Curve] = {}
    for number, curve in enumerate(las.curves, 1):
        keys = [str(number), plain(curve.mnemonic), plain(curve.original_mnemonic)]
        keys += ["index"] * (number == 1)
        if not set(keys) & set(wanted):
            continue
        try:
            values = np.array([np.nan if _is_absent(v) else float(v) for v in curve.data])
        except ValueError as error:
            value = str(error).rpartition(": ")[2][:40]
            raise ElmigError(f"{name}: {curve.mnemonic} holds {value}; put NULL there") from None
        unit = curve.unit or (las.well["STRT"].unit if number == 1 and "STRT" in las.well else "")
        found = dict.fromkeys(keys, Curve(curve.mnemonic, unit, values)) | found
    return found


def _is_absent(cell: object) -> bool:
    return isinstance(cell, str) and bool(_ABSENT.fullmatch(cell))


def _columns(lines: Sequence[str], name: str, wanted: Sequence[str]) -> dict[str, Curve]:
    start, separator, width = _first_row(lines, name)
    above, named = lines[:start], [key for key in wanted if not key.isdecimal()]
    found: dict[str, Curve] = {}
    # Headings that are made here take the place of the line above the numbers.
    legend = _legend(above, width, [*named, *" ".join(NAMES.values()).split()])
    if numbers := [key for key in wanted if key.isdecimal()]:
        headings = separator.join(f"column{k + 1}" for k in range(width))
        spellings = {f"column{key}": "" for key in numbers if 1 <= int(key) <= width}
        if not spellings:
            raise ElmigError(f"{name} has {width} columns; number curves= from 1 to {width}")
        stated = [unit for _, unit in legend] or _units_above(above, separator, width)
        for key, curve in _table(lines, start, headings, name, spellings).items():
            number = key.removeprefix("column")
            found[number] = Curve(f"column {number}", stated[int(number) - 1], curve.values)
    spellings = dict.fromkeys(named, "")
    if legend and set(named) & {plain(word) for word, _ in legend}:
        headings = separator.join(word for word, _ in legend)
        units = {plain(word): unit for word, unit in legend}
        curves = _table(lines, start, headings, name, spellings)
        found |= {key: curve._replace(unit=units[key]) for key, curve in curves.items()}
    elif named and not legend:
        try:
            found |= _table(lines, start, None, name, spellings)
        except ElmigError as error:
            if "has no headings" not in str(error):
                raise
    notes = " ".join(line for line in above if _NULL_NOTE.search(line))
    for null in re.findall(r"(?<![\w.-])-?9{3,}(?:\.\d+)?", notes):
        for curve in found.values():
            curve.values[curve.values == float(null)] = np.nan
    return found


def _table(
    lines: Sequence[str], start: int, headings: str | None, name: str, spellings: Mapping[str, str]
) -> dict[str, Curve]:
    if headings is not None:
        lines = [*[""] * (start - 1), headings, *lines[start:]]
    table = parse_table(lines, name, spellings, {}, others=True)
    cells = {key: ["" if _is_absent(c) else c for c in table.cells[key]] for key in table.cells}
    numbers = [number - (headings is not None and not start) for number in table.lines]
    table = replace(table, cells=cells, lines=numbers)
    return {key: Curve(key.upper(), table.units[key], table.numbers(key, np.nan)) for key in cells}


def _first_row(lines: Sequence[str], name: str) -> tuple[int, str, int]:
    """The index of the first line of numbers, its separator and its number of cells."""
    for index, line in enumerate(lines[:_SEARCHED]):
        line = line.strip() if line.strip().count(" ") > line.count("\t") else line
        for separator in "\t;|, ":
            cells = [cell.strip(" \"'") for cell in line.split(separator.strip(" ") or None)]
            numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
            words = sum(bool(cell) and not _is_absent(cell) for cell in cells) - numbers
            if len(cells) > 1 and numbers > words and (numbers > 1 or _NUMBER.fullmatch(cells[0])):
                return index, separator, len(cells)
    raise ElmigError(
        f"{name} is neither LAS nor columns of numbers; give a log with depths and a P speed"
    )


def _units_above(above: Sequence[str], separator: str, width: int) -> list[str]:
    """The unit of each column, from the end of its heading or from a row of units."""
    for line in reversed(above):
        joined = re.sub(r"(?<=\w) +(?=[(\[])", "", line.lstrip("# "))
        cells = [cell.strip(' "') for cell in joined.split(separator.strip(" ") or None)]
        if len(cells) == width:
            ends = [_LEGEND_UNIT.fullmatch(re.split(r"[ _(\[]", cell)[-1]) for cell in cells]
            return [found[1] if found else "" for found in ends]
    return [""] * width


def _legend(above: Sequence[str], width: int, named: Sequence[str]) -> list[tuple[str, str]]:
    """The name and unit of each column, if the last lines above the numbers list one to a line."""
    entries = [found for line in above if (found := _LEGEND.fullmatch(line))][-width:]
    if len(entries) < width or sum(plain(entry[1]) in named for entry in entries) < 2:
        return []
    if plain(entries[-1][1]) in NAMES["depth"].split():  # a row of headings, under notes
        return []
    ends = [(entry[2].replace(",", " ").replace(";", " ").split() or [""])[-1] for entry in entries]
    units = [found[1] if (found := _LEGEND_UNIT.fullmatch(end.strip('"'))) else "" for end in ends]
    return [(entry[1], unit) for entry, unit in zip(entries, units, strict=True)]
