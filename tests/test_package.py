"""The package as a whole: its public names, its reference page and its installs."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import elmig
from elmig.cli.manual import reference
from elmig.cli.program import program_names

ROOT = Path(__file__).parent.parent


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert len(elmig.__all__) > 20
    for name in elmig.__all__:
        assert getattr(elmig, name).__doc__
        assert f"`{name}" in manual


def test_the_python_page_runs(sh):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)[1]
    Path("page.py").write_text(code)
    sh("python page.py")
    assert Path("image.png").stat().st_size > 10_000


def test_the_reference_is_up_to_date():
    assert (ROOT / "docs" / "programs.md").read_text() == reference(), "run make docs"


def test_every_program_is_an_executable():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert sorted(scripts) == ["elmig", *(f"elmig-{name}" for name in program_names())]


def test_listing_the_programs_imports_nothing_heavy():
    code = "import sys; from elmig.cli.manual import listing; listing(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "matplotlib", "SCons", "tqdm"} & set(loaded)


def install(sh, what):
    """Install elmig into ./site, and have the shell use that. Its dependencies are here already."""
    sh(f"python -m pip install --no-index --no-deps --no-build-isolation --target site '{what}'")
    site = Path("site").resolve()
    sh.env |= {"PYTHONPATH": str(site), "PATH": f"{site / 'bin'}{os.pathsep}{sh.env['PATH']}"}
    assert Path(sh("python -c 'import elmig.programs as p; print(p.__file__)'")).is_relative_to(
        site
    )
    assert Path(sh("command -v elmig-rtm")).is_relative_to(site)


def test_the_wheel_runs_an_example_outside_the_checkout(sh):
    built = shutil.ignore_patterns("*.rsf*", "*.bin", "Fig", ".*", "__pycache__", "*.egg-info")
    for name in ("lib", "programs", "examples"):
        shutil.copytree(ROOT / name, Path("source", name), ignore=built)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, "source")
    sh("cd source && python -c 'import setuptools.build_meta as b; b.build_wheel(\"..\")'")
    shutil.rmtree("source")
    (wheel,) = Path().glob("*.whl")
    with zipfile.ZipFile(wheel) as files:
        assert {name.split("/")[0].split("-")[0] for name in files.namelist()} == {"elmig"}
    install(sh, wheel)
    modules = {path.relative_to(ROOT / "lib") for path in (ROOT / "lib" / "elmig").rglob("*.py*i")}
    modules |= {path.relative_to(ROOT / "lib") for path in (ROOT / "lib" / "elmig").rglob("*.py")}
    assert not [module for module in modules if not Path("site", module).exists()]

    assert "image.png" in sh("elmig example fault && cd fault && scons -Q size=tiny")
    image, header = elmig.rsf.read("fault/image.rsf")
    crest = header.axis(1).values[60 + abs(image[0, 140, 60:90]).argmax()]
    assert abs(crest - 357) <= 5  # the shale's top at x = 700 m, in horizons.txt


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_a_git_url_installs_programs_and_examples(sh):
    install(sh, f"git+{ROOT.resolve().as_uri()}")
    sh("elmig example fault && cd fault && scons -Q vp0.rsf")
    speeds = elmig.rsf.read("fault/vp0.rsf")[0]
    assert speeds[0, [0, -1]] == pytest.approx([2000, 3500])  # the first and last in layers.txt
