"""The rules that an SConstruct is written in. Their names and arguments are Madagascar's."""

import math
import os
import re
import shlex
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from elmig import __version__
from elmig.errors import ElmigError
from elmig.flow.command import parse
from elmig.flow.download import obtain
from elmig.flow.project import Node, Project, project
from elmig.flow.split import Rule, split_steps
from elmig.flow.step import Step
from elmig.plotting.backend import FORMATS
from elmig.plotting.montage import montage

# A string holds names with spaces between them. Each item of a list is one name, spaces and all.
Names = str | os.PathLike[str] | Iterable[object] | None

# The columns in which each combiner sets a number of plots. No plot is ever stretched.
_COMBINERS: dict[str, Callable[[int], int]] = {
    "SideBySideAniso": lambda count: count,
    "SideBySideIso": lambda count: count,
    "OverUnderAniso": lambda count: 1,
    "OverUnderIso": lambda count: 1,
    "TwoRows": lambda count: math.ceil(count / 2),
    "TwoColumns": lambda count: 2,
}


def Flow(
    target: Names,
    source: Names,
    command: str,
    stdin: int = 1,
    stdout: int = 1,
    rsfflow: int = 1,
    suffix: str = ".rsf",
    src_suffix: str = ".rsf",
    split: Sequence[Any] | None = None,
    reduce: str = "cat",
) -> list[Node]:
    """Make `target` from `source` by running `command`, and return the targets' SCons nodes.

    The first source comes on standard input, unless `stdin` is 0. Standard output goes to the
    first target, or nowhere if `stdout` is 0, or to the terminal if it is -1. The command names
    other files as `${SOURCES[1]}` and `${TARGETS[1]}`, or outright. With `rsfflow=0`, a bare name
    such as cat is not taken as elmig's. Names with no suffix get `suffix` and `src_suffix`.

    Under `scons -j`, `split=[axis, length]` cuts the sources into pieces along that axis, and runs
    the command on each. A third item lists the sources to cut, by number. `reduce` joins the
    results: "cat", "cat axis=N" or "add". A program that takes `part=` divides its own shots, and
    gives the result of one run.
    """
    with project() as flows:
        targets, sources = _names(target, suffix), _names(source, src_suffix)
        if not targets:
            raise ElmigError("this Flow has no target; name the file that it makes")
        rule = Rule(targets, sources, command, bool(stdin), stdout, bool(rsfflow))
        steps = split_steps(rule, split, reduce, flows.jobs) if split else [rule.step()]
        made, wanted = map(flows.add_step, steps), [*map(steps[0].path, targets)]
        return [
            node
            for step, nodes in zip(steps, made, strict=True)
            for node in nodes
            if step.targets[0] in wanted
        ]


def Plot(name: str, source: Names, command: str | None = None, format: str = "") -> list[Node]:
    """Make the figure NAME.png, which a combiner can join to others.

    Called as `Plot(name, command)`, the source is NAME.rsf. `format` is png, pdf or svg. The
    command may instead be a combiner of earlier plots, such as SideBySideAniso.
    """
    with project() as flows:
        return _figure(flows, Path(), name, source, command, format)


def Result(name: str, source: Names, command: str | None = None, format: str = "") -> list[Node]:
    """As `Plot`, but make Fig/NAME.png, whose place `End` prints."""
    with project() as flows:
        nodes = _figure(flows, Path("Fig"), name, source, command, format)
        flows.figures.append(Path(nodes[0].abspath))
        return nodes


def Fetch(
    files: Names,
    dir: str = "",
    server: str | None = None,
    *,
    url: str | None = None,
    sha256: str | Sequence[str] | Mapping[str, str] | None = None,
) -> list[Node]:
    """Link data files into this folder when they are first needed.

    Each is taken from ELMIG_DATA/dir/file, or else the user's cache, or else downloaded from
    server/dir/file. `url` is for a server that is laid out otherwise: the address of the file, or
    of the folder that holds the files. `sha256` has a checksum for each file, in order or by name;
    nothing is downloaded without one.
    """
    with project() as flows:
        names, nodes = _names(files, ""), []
        for name, checksum in zip(names, _checksums(names, sha256), strict=True):
            address = _address(name, dir, server, url)
            nodes += _fetch(flows, name, dir, address, checksum)
        return nodes


def End() -> None:
    """Close an SConstruct: print where the figures are once scons has made them."""
    with project() as flows:
        flows.announce_figures()


def _names(names: Names, suffix: str) -> list[str]:
    if isinstance(names, str):
        words = [word.strip("\"'") for word in re.findall(r"""\"[^"]*"|'[^']*'|\S+""", names)]
    elif isinstance(names, os.PathLike):
        words = [os.fspath(names)]
    else:
        words = []
        for item in names or ():
            if isinstance(item, list | tuple):
                words += _names(item, suffix)
            elif hasattr(item, "abspath"):  # an SCons node, whose name is complete
                words.append(os.path.relpath(item.abspath))
            else:
                words += _names(Path(str(item)), suffix)
        return words
    # The .5 of vp0.5 is no suffix.
    return [word if re.search(r"\.[A-Za-z]\w*$", word) else word + suffix for word in words]


def _figure(
    flows: Project, folder: Path, name: str, source: Names, command: str | None, format: str
) -> list[Node]:
    stem, _, ending = name.rpartition(".")
    if ending in FORMATS:
        name, format = stem, format or ending
    if command is None:
        command = str(source)
        source = [name] if _has_own_source(flows, name, command) else None
    in_command = re.search(rf"\bformat=({'|'.join(FORMATS)})\b", command)
    format = format or (in_command[1] if in_command else "png")
    if format not in FORMATS or (in_command and in_command[1] != format):
        raise ElmigError(f"format={format} does not fit; give one of {', '.join(FORMATS)}, once")
    target = folder / f"{name}.{format}"
    if command.strip() in (*_COMBINERS, "Overlay", "Movie"):
        return _combine(flows, target, _names(source, ".png"), command.strip())
    return flows.add_step(Step([str(target)], _names(source, ".rsf"), command))


def _has_own_source(flows: Project, name: str, command: str) -> bool:
    """Whether a figure is of the file that it is named after, or just of those it names."""
    own = _names([name], ".rsf")
    first = parse(command, own, [name])[0]
    names_files = first.program == "plot" and any("=" not in word for word in first.argv)
    return not names_files or Path(own[0]).exists() or flows.makes(Path(own[0]).absolute())


def _combine(flows: Project, target: Path, plots: list[str], combiner: str) -> list[Node]:
    if combiner not in _COMBINERS:
        raise ElmigError(
            f"there is no combiner {combiner}; use plot's overlay= or contour=, "
            f"or one of {', '.join(_COMBINERS)}"
        )
    if not plots or not all(plot.endswith(".png") for plot in plots):
        raise ElmigError(f"{combiner} joins PNG plots; name some that Plot makes")
    pictures, path = [Path(plot).absolute() for plot in plots], target.absolute()

    def work() -> None:
        path.write_bytes(montage(pictures, _COMBINERS[combiner](len(plots)), path.suffix[1:]))

    text = f"{combiner} {shlex.join(plots)} > {shlex.quote(str(target))}"
    return flows.add_task(path, pictures, text, work, __version__)


def _checksums(
    names: list[str], sha256: str | Sequence[str] | Mapping[str, str] | None
) -> Sequence[str | None]:
    if sha256 is None:
        return [None] * len(names)
    if isinstance(sha256, Mapping):
        sha256 = [sha256.get(name, "") for name in names]
    checksums = [text.lower() for text in (sha256.split() if isinstance(sha256, str) else sha256)]
    if len(checksums) != len(names) or not all(re.fullmatch("[0-9a-f]{64}", c) for c in checksums):
        raise ElmigError("sha256= needs 64 hexadecimal digits for each file, as sha256sum prints")
    return checksums


def _address(name: str, folder: str, server: str | None, url: str | None) -> str | None:
    if url:
        whole = url.partition("?")[0].endswith((f"/{name}", f"/{quote(name)}"))
        return url if whole else f"{url.rstrip('/')}/{quote(name)}"
    return f"{server.rstrip('/')}/{quote(Path(folder, name).as_posix())}" if server else None


def _fetch(
    flows: Project, name: str, folder: str, url: str | None, sha256: str | None
) -> list[Node]:
    target = Path(name).absolute()
    data = os.environ.get("ELMIG_DATA")
    # SCons removes a target before it makes it, which here would destroy the only copy.
    if data and target.parent.resolve() == Path(data, folder, name).parent.resolve():
        return []

    def work() -> None:
        found = obtain(name, folder, url, sha256)
        target.unlink(missing_ok=True)
        try:
            target.symlink_to(found)
        except OSError:  # a file system with no links
            shutil.copyfile(found, target)

    return flows.add_task(target, [], f"Fetch {Path(folder, name)}", work, sha256 or "")
