"""The source files that a program or a script can reach by importing."""

import ast
import importlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path


def program_files(name: str) -> list[Path]:
    """The source of the program `name`, and of every part of elmig that it may import."""
    modules = ("elmig.__main__", f"elmig.programs.{name.replace('-', '_')}")
    return _reach([path for module in modules for path in _locate(module, None)], None)


def script_files(script: Path) -> list[Path]:
    """The modules of elmig, and those beside `script`, that it may import."""
    return _reach([script], script.parent)[1:]


def _reach(start: Iterable[Path], folder: Path | None) -> list[Path]:
    found = list(dict.fromkeys(start))
    for path in found:
        files = [
            f for name in _imports(path, path.stat().st_mtime_ns) for f in _locate(name, folder)
        ]
        # The names that elmig exports late are listed in its stub. No program uses them, but a
        # script may.
        if folder and (stub := path.with_suffix(".pyi")).is_file():
            files.append(stub)
        found += [file for file in dict.fromkeys(files) if file not in found]
    return found


@cache
def _imports(path: Path, _version: int) -> list[str]:
    """Every dotted name that a file imports, even inside a function."""

    def walk(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".removeprefix("None.") for alias in node.names)
        elif not isinstance(node, ast.expr):
            unrun = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
            if not unrun:
                for child in ast.iter_child_nodes(node):
                    yield from walk(child)

    try:
        return list(walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError):  # Python will say so when it is run
        return []


@cache
def _locate(module: str, folder: Path | None) -> list[Path]:
    """The files that importing `module` runs, if it is elmig's or lies in `folder`."""
    parts = module.split(".")
    if parts[0] == "elmig":
        # In a checkout the programs lie outside the package's own folder.
        depth = 2 if parts[1:2] == ["programs"] else 1
        folder = Path(importlib.import_module(".".join(parts[:depth])).__path__[0])
        parts = ["", *parts[depth:]]
    if folder is None:
        return []
    stems = [folder.joinpath(*parts[: k + 1]) for k in range(len(parts))]
    files = [stem / "__init__.py" for stem in stems] + [Path(f"{stems[-1]}.py")]
    files += [Path(f"{stem}.py") for stem in stems[:-1] if stem != folder]
    return [file for file in files if file.is_file()]
