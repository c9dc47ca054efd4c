"""Elastic modelling and migration of multi-component seismic data.

The public interface is the names listed in `__init__.pyi`, with those of `elmig.rsf` and
`elmig.flow`. Each is imported on first use, so that a program pays only for what it runs.
"""

__version__ = "0.1.0"


def _homes() -> dict[str, str]:
    """The module of each public name."""
    import re
    from pathlib import Path

    stub = Path(__file__).with_suffix(".pyi").read_text()
    return {name: home for home, name in re.findall(r"from (\S+) import (\w+) as", stub)}


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name == "__all__":
        return sorted(_homes())
    if name in ("rsf", "flow"):
        return import_module(f"elmig.{name}")
    if name not in (homes := _homes()):
        raise AttributeError(f"module 'elmig' has no attribute '{name}'")
    return globals().setdefault(name, getattr(import_module(homes[name]), name))


def __dir__() -> list[str]:
    return sorted([*_homes(), "flow", "rsf"])
