import shutil
from pathlib import Path

import pytest

from elmig import rsf
from elmig.errors import ElmigWarning

pytestmark = pytest.mark.usefixtures("sh")


def make(path, value):
    Path(path).parent.mkdir(exist_ok=True)
    rsf.write(path, [float(value)])


def value(path):
    return rsf.read(path)[0].item()


def test_the_binary_lies_beside_a_redirected_header(sh):
    sh("mkdir 'a b'; elmig-math n1=1 output=3 > 'a b/c.rsf'")
    assert Path("a b/c.rsf@").stat().st_size == 4
    assert value("a b/c.rsf") == 3


def test_a_moved_or_renamed_pair_opens():
    make("one/a.rsf", 1)
    Path("one").rename("two")
    assert value("two/a.rsf") == 1
    Path("two/a.rsf").rename("b.rsf")
    Path("two/a.rsf@").rename("b.rsf@")
    assert value("b.rsf") == 1


def test_a_copied_folder_is_independent():
    make("one/a.rsf", 1)
    shutil.copytree("one", "two")
    make("one/a.rsf", 2)
    assert value("two/a.rsf") == 1
    rsf.remove("two/a.rsf")
    assert not list(Path("two").iterdir())
    assert value("one/a.rsf") == 2


def test_folders_share_a_datapath(monkeypatch):
    Path("store").mkdir()
    monkeypatch.setenv("DATAPATH", "store/")
    make("one/a.rsf", 1)
    make("two/a.rsf", 2)
    assert (value("one/a.rsf"), value("two/a.rsf")) == (1, 2)
    shutil.copytree("one", "copy")
    with pytest.warns(ElmigWarning, match="left"):
        rsf.remove("copy/a.rsf")
    rsf.remove("two/a.rsf")
    assert list(Path("store").iterdir()) == [rsf.binary_of("one/a.rsf").relative_to(Path.cwd())]


def test_the_order_of_datapath_settings(sh):
    sh("""mkdir key file env home
    echo datapath=home/ > home/.datapath; export HOME=$PWD/home
    elmig-math n1=1 output=1 > home.rsf; export DATAPATH=env
    elmig-math n1=1 output=1 > env.rsf
    printf 'datapath=file/\\nelsewhere datapath=no/\\n' > .datapath
    elmig-math n1=1 output=1 > file.rsf
    elmig-math n1=1 output=1 datapath=key/ > key.rsf""")
    for name in ("key", "file", "env", "home"):
        assert rsf.binary_of(f"{name}.rsf").parent.name == name


@pytest.mark.parametrize("header", ["b.rsf", "other/a.rsf"])
def test_removing_a_copied_header_spares_the_original(header):
    make("a.rsf", 1)
    Path("other").mkdir()
    shutil.copy("a.rsf", header)
    with pytest.warns(ElmigWarning, match="left"):
        rsf.remove(header)
    assert not Path(header).exists()
    assert value("a.rsf") == 1
