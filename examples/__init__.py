"""Experiments to run or to copy, one per folder, and the little that they share."""

import sys
from collections.abc import Mapping
from typing import TypeVar

Value = TypeVar("Value")

_SIZES = ("default", "tiny", "full")


def _arguments() -> Mapping[str, str]:
    from SCons.Script import ARGUMENTS

    return ARGUMENTS


def sized(default: Value, tiny: Value, full: Value | None = None) -> Value:
    """The value for the `size=` that scons was given. Most examples are full by default."""
    size = _arguments().get("size", "default")
    if size not in _SIZES:
        sys.exit(f"size={size} is not known; give one of {', '.join(_SIZES)}")
    return (default, tiny, default if full is None else full)[_SIZES.index(size)]


def numbers(**choices: tuple[float, ...]) -> list[float]:
    """For each key, the number that scons was given, or else the `sized` one of its choices."""
    given = _arguments()
    try:
        if set(given) <= {"size", *choices}:
            return [float(given.get(key, sized(*values))) for key, values in choices.items()]
    except ValueError:
        pass
    sys.exit(f"give size=, or a number for any of {', '.join(choices)}")


def duty() -> str:
    """The word for `claim`. A tiny run is too coarse for its claims to hold."""
    return sized("enforce", "report")


def claim(duty: str, claims: Mapping[str, object]) -> None:
    """Fail if any of the `claims` is false, or only say so if the `duty` is "report"."""
    if failed := [text for text, holds in claims.items() if not holds]:
        (print if duty == "report" else sys.exit)(f"it is not so that {'; nor that '.join(failed)}")
