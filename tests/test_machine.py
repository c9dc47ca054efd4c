import math
import os

import pytest

from elmig import ElmigError, machine
from elmig.machine import cgroup_limits, physical_memory, usable_cores


@pytest.mark.parametrize(
    ("groups", "files", "limits"),
    [
        (
            "0::/slurm/job",
            {
                "slurm/cpu.max": "250000 100000",
                "slurm/memory.max": "8000",
                "slurm/job/cpu.max": "max 100000",
                "slurm/job/memory.max": "3000",
            },
            (2.5, 3000),
        ),
        (
            "4:memory:/docker/a\n2:cpu,cpuacct:/docker/a",  # a container sees its own at the top
            {
                "memory/memory.limit_in_bytes": "5000",
                "cpu,cpuacct/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
            (0.5, 5000),
        ),
        (
            "1:cpu:/",
            {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
            (math.inf, math.inf),
        ),
    ],
)
def test_control_groups(tmp_path, groups, files, limits):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cgroup_limits(tmp_path) == limits


def test_defaults_are_a_share_of_what_is_allowed(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(12), raising=False)
    monkeypatch.setattr(machine, "cgroup_limits", lambda: (math.inf, 6e6))
    monkeypatch.delenv("ELMIG_JOBS", raising=False)
    assert (usable_cores(), physical_memory()) == (12, 6e6)
    monkeypatch.setattr(machine, "cgroup_limits", lambda: (7.5, 6e6))
    monkeypatch.setenv("ELMIG_JOBS", "3")
    assert (usable_cores(), usable_cores(5), usable_cores(99)) == (2, 5, 8)
    assert physical_memory() == 2e6
    machine.require_memory(5e6, "this", "")
    with pytest.raises(ElmigError, match=r"has 0\.006 GB"):
        machine.require_memory(7e6, "this", "")
