import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from elmig.errors import ElmigError
from elmig.flow.download import obtain

BODY = b"samples"
SHA = hashlib.sha256(BODY).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200 if self.path == "/set/v%20p.bin" else 404)
        self.end_headers()
        self.wfile.write(BODY)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("ELMIG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("ELMIG_DATA", str(tmp_path / "data"))
    (tmp_path / "data" / "set").mkdir(parents=True)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_file_is_downloaded_when_needed_and_only_once(server, scons):
    scons.write(f"""
        Fetch(["v p.bin"], "set", "{server.url}", sha256="{SHA}")
        Flow("size.txt", None, "wc -c 'v p.bin'")
    """)
    scons("-n")
    assert server.asked == []
    scons("size.txt")
    assert Path("size.txt").read_text().split()[0] == "7"
    scons("-c")
    assert not Path("v p.bin").is_symlink()
    scons()
    assert (Path("v p.bin").read_bytes(), server.asked) == (BODY, ["/set/v%20p.bin"])


def test_the_data_folder_comes_first_and_is_checked(server, tmp_path):
    local = tmp_path / "data/set/a.bin"
    local.write_bytes(BODY)
    assert obtain("a.bin", "set", server.url, SHA) == local
    local.write_bytes(b"other")
    with pytest.raises(ElmigError, match="wrong SHA-256"):
        obtain("a.bin", "set", server.url, SHA)
    assert server.asked == []


def test_a_flow_in_the_data_folder_keeps_the_data(scons):
    Path("a.bin").write_bytes(BODY)
    scons.sh.env["ELMIG_DATA"] = str(Path.cwd())
    scons.write("Fetch('a.bin')")
    scons()
    scons("-c")
    assert Path("a.bin").read_bytes() == BODY


@pytest.mark.parametrize(
    ("path", "sha256", "message"),
    [
        ("/set/v%20p.bin", "0" * 64, "wrong SHA-256"),
        ("/gone", SHA, r"HTTP 404.*\$ELMIG_DATA/set/a.bin"),
        ("/set/v%20p.bin", None, "sha256="),
    ],
)
def test_a_bad_download_is_not_kept(server, tmp_path, path, sha256, message):
    with pytest.raises(ElmigError, match=message):
        obtain("a.bin", "set", server.url + path, sha256)
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]
