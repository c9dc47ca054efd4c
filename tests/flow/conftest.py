import shlex
import sys
from pathlib import Path

import pytest


class Scons:
    """Runs scons in a folder with an awkward name, without the environment's bin on PATH."""

    def __init__(self, sh):
        self.sh = sh

    def write(self, rules):
        lines = [line.removeprefix(" " * 8) for line in rules.splitlines()]
        Path("SConstruct").write_text("\n".join(["from elmig.flow import *", *lines]))

    def run(self, options=""):
        return self.sh.run(f"{shlex.quote(sys.executable)} -m SCons -Q {options}")

    def __call__(self, options=""):
        """Build, and return the stem of each file that a command's output was sent to."""
        done = self.run(options)
        assert done.returncode == 0, done.stderr
        self.printed = done.stdout
        commands = [shlex.split(line) for line in done.stdout.splitlines() if " > " in line]
        return {Path(words[words.index(">") + 1]).stem for words in commands}


@pytest.fixture
def scons(sh, monkeypatch):
    sh.folder /= "my $urvey"
    sh.folder.mkdir()
    monkeypatch.chdir(sh.folder)
    sh.env |= {"PATH": "/usr/bin:/bin", "ELMIG_CACHE": str(sh.folder.parent / "cache")}
    return Scons(sh)
