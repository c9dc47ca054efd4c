"""Builds the examples, each in its own folder.

scons              the default one, fault
scons NAME         that one; key=value words, such as size=full, are passed on
scons examples     all of them; each takes the keys that it knows
"""

import os
import subprocess
import sys
from pathlib import Path

from SCons.Script import ARGUMENTS, COMMAND_LINE_TARGETS, Action, Environment, GetOption

DEFAULT = "fault"
NAMES = sorted(script.parent.name for script in Path("examples").glob("*/SConstruct"))


def run(name, *options):
    words = [f"{key}={value}" for key, value in ARGUMENTS.items()]
    command = [sys.executable, "-m", "SCons", "-Q", f"-j{GetOption('num_jobs')}", *options, *words]
    shared = {"ELMIG_ALL_EXAMPLES": "y"} if [name] != COMMAND_LINE_TARGETS else {}
    return subprocess.run(command, cwd=Path("examples", name), env=os.environ | shared).returncode


env = Environment(tools=[])
for name in NAMES:
    env.AlwaysBuild(env.Alias(name, [], Action(lambda name=name, **_: run(name), strfunction=None)))
    if GetOption("clean") and {name, "examples"} & set(COMMAND_LINE_TARGETS or [DEFAULT]):
        run(name, "-c")
env.Alias("examples", NAMES)
env.Default(DEFAULT)
