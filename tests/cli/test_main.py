"""What every program does as a process: help, errors, pipes and signals."""

import os
import pty
import signal
import subprocess
import time
from pathlib import Path

import pytest

from elmig import rsf

HEADER = r"n1={} data_format=native_float in=stdin\n\f\f\004"


def test_the_listing_and_both_spellings(sh):
    assert "window" in sh("elmig")
    assert sh("elmig window --help") == sh("elmig-window -h")
    assert "did you mean window" in sh.fails("elmig windwo")


def test_no_arguments_on_a_terminal_prints_the_manual(sh):
    ends = pty.openpty()
    done = subprocess.run(["elmig-smooth"], stdin=ends[1], env=sh.env, capture_output=True)
    for end in ends:
        os.close(end)
    assert b"rect#=" in done.stdout


def test_history_records_each_command_and_sets_no_key(sh):
    sh("elmig-math n1=9 d1=0.123456789012345 output='x1==3' | elmig window n1=4 j1=2 > a.rsf")
    header = rsf.read("a.rsf")[1]
    assert "elmig-math n1:9" in header.history
    assert "elmig-window n1:4 j1:2" in header.history
    assert (header.keys, header.shape, header.axis(1).d) == ({}, (4,), 2 * 0.123456789012345)


def test_a_closed_pipe_ends_quietly(sh):
    assert sh.run("elmig-math n1=1e8 output=x1 | head -c 10 > /dev/null").stderr == ""


@pytest.mark.parametrize("command", ["put", "window n1=1", "info", "attr"])
def test_a_short_pipe_fails_even_if_the_rest_is_not_needed(sh, command):
    line = sh.fails(f"printf '{HEADER.format(3)}12345678' | elmig-{command} > a.rsf")
    assert "after 2 of the 3" in line
    assert [(path.name, path.stat().st_size) for path in Path().iterdir()] == [("a.rsf", 0)]


def test_a_failure_reaches_the_end_of_a_pipe(sh):
    source = f"printf '{HEADER.format(300000)}'; head -c 1100000 /dev/zero"
    done = sh.run(f"({source}) | elmig-window n1=2 | elmig-put > a.rsf")
    assert "elmig-put: " in done.stderr
    assert Path("a.rsf").stat().st_size == 0


@pytest.mark.parametrize("command", ["smooth rect1=2", "gain", "stack", "transp", "resample d1=2"])
def test_an_absurd_size_in_a_pipe(sh, command):
    line = sh.fails(f"printf '{HEADER.format(10**13)}1234' | elmig-{command} > /dev/null")
    assert "GB of memory" in line or "truncated" in line


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing(sh, number):
    with Path("a.rsf").open("wb") as output:
        process = subprocess.Popen(
            ["elmig-rawread", "n1=100"],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            env=sh.env,
            # A job in the background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    while not list(Path().glob(".*.part")) and process.poll() is None:
        time.sleep(0.01)
    time.sleep(0.1)
    process.send_signal(number)
    assert process.wait() == 128 + number
    assert process.communicate()[1] == b"elmig-rawread: interrupted; no result was written\n"
    assert [(path.name, path.stat().st_size) for path in Path().iterdir()] == [("a.rsf", 0)]


def test_small_programs_import_nothing_heavy(sh):
    names = (
        "info attr put window transp cat stack math smooth resample rm rawread mute bandpass gain"
    )
    loaded = sh(
        "python -c 'import sys; from elmig.cli.program import load_program; "
        f"[load_program(name) for name in sys.argv[1:]]; print(*sys.modules)' {names}"
    )
    assert not {"scipy", "numba", "matplotlib", "tqdm"} & set(loaded.split())
