"""elmig-segywrite."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from elmig import units
from elmig.axis import Array, Axis
from elmig.cli.call import Call
from elmig.cli.params import INPUT_FILE, OUTPUT_FILE, REAL, TEXT, Param, choice
from elmig.cli.program import Program, convert
from elmig.cli.surveys import Gathers
from elmig.cli.tapes import (
    MAP_KEYS,
    MOVES,
    Rows,
    Tfile,
    fields_of,
    frame_of,
    named_tfile,
    plain_output,
    require_distinct,
    tape_keys,
)
from elmig.errors import ElmigError
from elmig.processing.streams import PIECE
from elmig.rsf import Header, Reader
from elmig.segy.fields import STANDARD, scaled
from elmig.segy.geometry import GridHeaders, ShotHeaders
from elmig.segy.reel import BINARY
from elmig.segy.writer import TapeWriter, is_depth
from elmig.text import read_lines

Blocks = Iterator[tuple[Array, Mapping[str, ArrayLike]]]
_NOTED = ("label", "unit", "quantity", "vertical", "compression", "datum")


@Program(
    input="a model, an image or angle gathers; shot gathers; or traces with their tfile=",
    output="a SEG-Y or Seismic Unix file, unless tape= names it",
    extra=MOVES,
    params=[
        Param("tape", OUTPUT_FILE, "the file, in place of standard output"),
        Param("tfile", INPUT_FILE, "the trace headers; in time, by default those that were read"),
        Param("hfile", INPUT_FILE, "a text file for the textual header"),
        Param("bfile", INPUT_FILE, "a binary header to start from, as segyread writes it"),
        *tape_keys(
            "by default only if tape= ends in .su",
            "big by default, or little for SU",
            "5 by default, or 1 if bfile= says so",
        ),
        Param("mode", TEXT, "which mode of an image; a file holds one"),
        Param(
            "unit", choice("m", "ft"), "of the lengths written; ft if the input is in ft, else m"
        ),
        *MAP_KEYS,
        Param("datum", REAL, "the elevation of z = 0", "m"),
    ],
    survey=True,
    example="< image.rsf elmig-segywrite mode=PS tape=ps.sgy",
)
def main(call: Call) -> None:
    """Write SEG-Y or Seismic Unix.

    Trace headers are made from the axes of a model or an image, or from the survey of shot gathers.
    origin=, bearing= and datum= place them on the map, by default as in the input's header. Depth
    is written as milliseconds would be: the interval in thousandths, and the start in whole units.
    """
    source = call.input()
    header = source.header
    inputs = {"the input": source.path, "its binary": source.binary}
    require_distinct(inputs | {f"{k}=": call[k] for k in ("tape", "tfile", "hfile", "bfile")})
    in_feet = units.size_of(header.axis(1).unit, units.LENGTH) == units.LENGTH["ft"]
    unit = call["unit"] or ("ft" if in_feet else "m")
    keys: dict[str, object] = {key: header.keys.get(key) for key in _NOTED}
    keys |= frame_of(call, header).keys | {"datum": call.given.get("datum", keys["datum"])}
    depth, tfile, surveyed = is_depth(header.axis(1)), None, "sou" in {**header.keys, **call.given}
    if call["mode"] and (call["tfile"] or not depth):
        raise ElmigError("mode= chooses from an image, and not from traces; leave it out")
    with ExitStack() as stack:
        if surveyed and not (depth or call["tfile"] or "head" in header.keys):
            keys |= {"vertical": "down", "compression": "positive"}
            datum = convert("datum", str(keys["datum"] or 0), REAL)
            blocks = _shots(call, Gathers(call, reader=source), datum, unit)
        else:
            # In a pipe from segyread, the tfile is there only once the last trace is.
            rows = Rows(source, stack).stored()
            if name := call["tfile"] or (None if depth else named_tfile(source)):
                tfile = Tfile(call.input(name))
                stated = tfile.reader.header.keys.get("length_unit", "")
                unit = call["unit"] or stated or (unit if depth else "")
            else:
                keys["mode"], first, count = _mode(call, header)
                blocks = _plain(call, header, rows, first, count, unit)
        su = str(call["tape"]).lower().endswith(".su") if call["su"] is None else call["su"]
        tape = TapeWriter(
            stack.enter_context(plain_output(call, call["tape"])),
            header.axis(1),
            fields_of(call, tfile.names[len(STANDARD) :] if tfile else []),
            unit=unit,
            su=su,
            text=read_lines(call["hfile"]) if call["hfile"] else (),
            binary=_binary(call["bfile"]),
            keys=keys,
            **call.options("endian", "format"),
        )
        for samples, headers in _listed(source, rows, tfile, tape) if tfile else blocks:
            tape.write(samples, headers)
        source.finish()


def _binary(name: str | None) -> bytes:
    if name and Path(name).stat().st_size != BINARY:
        raise ElmigError(f"{name} is not {BINARY} bytes; give the bfile= that segyread wrote")
    return Path(name).read_bytes() if name else b""


def _shots(call: Call, gathers: Gathers, datum: float, unit: str) -> Blocks:
    survey, frame = gathers.survey, frame_of(call, gathers.header)
    headers = ShotHeaders(survey, gathers.components, frame, datum, units.LENGTH[unit])
    for shot, gather in enumerate(gathers):
        if survey.live(shot).any():
            yield gather[:, survey.live(shot)].reshape(-1, gathers.time.n), headers(shot)


def _listed(source: Reader, rows: Rows, tfile: Tfile, tape: TapeWriter) -> Blocks:
    """Traces with their own headers. If axis 1 was windowed, each delay moves as o1 did."""
    step, done = max(PIECE // source.header.axis(1).n, 1), 0
    delay = source.header.keys.get("delay")
    reference = delay and 1e3 * convert("delay", delay, REAL)
    for block in tfile.blocks_for(source):
        delays = scaled(block, "delrt")
        reference = float(delays[0]) if reference is None else reference
        columns = {name: np.asarray(values) for name, values in block.items()}
        if abs(shift := tape.start - float(reference)) > 1e-6:
            columns |= {
                k: np.broadcast_to(v, len(delays)) for k, v in tape.delays(delays + shift).items()
            }
        for start in range(0, len(delays), step):
            kept = np.arange(start, min(start + step, len(delays)))
            yield rows.read(done + kept), {name: values[kept] for name, values in columns.items()}
        done += len(delays)


def _mode(call: Call, header: Header) -> tuple[str | None, int, int]:
    """The chosen mode, its first trace, and the number of its traces."""
    traces = header.size // header.axis(1).n
    axis = next((one for one in header.axes[1:] if one.label == "Mode"), Axis(1))
    listed = dict(enumerate(header.keys.get("modes", "").split(",")))
    names = [listed.get(round(row)) or str(round(row)) for row in axis.values]
    chosen = (call["mode"] or "").upper()
    if (chosen or axis.n > 1) and chosen not in names:
        raise ElmigError(f"a SEG-Y file holds one mode; give mode= one of {', '.join(names)}")
    if axis.n > 1 and header.axis(header.rank) != axis:
        raise ElmigError("the modes must be on the last axis; use elmig-transp")
    row = names.index(chosen) if chosen else 0
    return names[row] if "modes" in header.keys else None, row * traces // axis.n, traces // axis.n


def _plain(call: Call, header: Header, rows: Rows, first: int, count: int, unit: str) -> Blocks:
    """A grid's traces with their coordinates, or any others with just their numbers."""
    own = units.size_of(header.axis(1).unit, units.LENGTH)
    axes = [one for one in header.axes[1:] if one.label != "Mode"] or [Axis(1)]
    angles = next((one for one in axes if one.label == "Angle"), Axis(1))
    lateral = [one for one in axes if one is not angles] + [Axis(1)] * 2
    grid = None
    if is_depth(header.axis(1)) or units.size_of(axes[0].unit, units.LENGTH):
        if any(one.n > 1 for one in lateral[2:]) or (angles is axes[0] and count > angles.n):
            raise ElmigError("SEG-Y has room for x, y and then angle; window the other axes")
        sizes = [
            units.size_of(one.unit, units.LENGTH) or own or units.LENGTH[unit] for one in lateral
        ]
        x, y = (replace(a, o=a.o * k, d=a.d * k) for a, k in zip(lateral[:2], sizes, strict=False))
        grid = GridHeaders(x, y, angles, frame_of(call, header), units.LENGTH[unit])
    step = max(PIECE // header.axis(1).n, 1)
    for start in range(0, count, step):
        traces = np.arange(start, min(start + step, count))
        place, angle = np.divmod(traces, angles.n if grid else 1)
        yield rows.read(first + angle * (count // angles.n) + place), grid(traces) if grid else {}
