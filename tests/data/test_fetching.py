import hashlib
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from globalvax.data.fetching import PUBLIC_FILES, fetch
from globalvax.errors import InputError
from tests.data.samples import LAYOUTS, as_csv
from tests.workflow.running import Study

AGES = "Title\nCountry,Region,Date,Sex,Age,Cases,Deaths\nPeru,All,13.05.2020,b,0,5,1\n"
CONTENT = {
    one.path: (
        as_csv(LAYOUTS[one.layout][-("deaths" in one.name)]) if one.layout in LAYOUTS else AGES
    ).encode()
    for one in PUBLIC_FILES
}


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        fault = self.server.faults.pop(0) if self.server.faults else None
        content = b"<html>Sign in</html>\n" if fault == "page" else CONTENT[self.path[1:]]
        if fault == "silent":
            self.server.over.wait(5)
            return
        self.send_response(fault if isinstance(fault, int) else 200)
        if fault != "cut without length":
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:-2] if str(fault).startswith("cut") else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as started:
        started.faults, started.over = [], threading.Event()
        started.address = f"http://127.0.0.1:{started.server_port}"
        threading.Thread(target=started.serve_forever, args=[0.01]).start()
        yield started
        started.over.set()
        started.shutdown()


def get(folder, address):
    return fetch(folder, lambda *_: None, address, seconds=1)


def test_files_arrive_with_their_record_after_passing_faults(server, tmp_path):
    server.faults = [503, "cut", None, "silent"]
    assert len(get(tmp_path, server.address)) == 6
    record = json.loads((tmp_path / "snapshot.json").read_text())["files"]
    for one in PUBLIC_FILES:
        assert (tmp_path / one.name).read_bytes() == CONTENT[one.path]
        assert record[one.name]["sha256"] == hashlib.sha256(CONTENT[one.path]).hexdigest()
        assert record[one.name].keys() >= {"address", "date", "licence"}
    assert get(tmp_path, server.address) == []


@pytest.mark.parametrize("fault", ["page", "cut", "cut without length", 404])
def test_a_bad_download_never_becomes_data(server, tmp_path, fault):
    server.faults = [None, *[fault] * 3]
    with pytest.raises(InputError, match=r"deaths_global.csv was not downloaded"):
        get(tmp_path, server.address)
    assert [path.name for path in tmp_path.glob("*.csv*")] == [PUBLIC_FILES[0].name]


def test_offline_it_says_which_files_to_put_where(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf, pytest.raises(InputError, match="no connection") as raised:  # noqa: PT012
        deaf.bind(("127.0.0.1", 0))
        get(tmp_path, f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert all(text in str(raised.value) for text in (str(tmp_path), *CONTENT))


def test_a_run_without_a_snapshot_fetches_one_first(server, tmp_path):
    study = Study(tmp_path, environment={"GLOBALVAX_DATA_URL": server.address})
    printed = study.run("snapshot=null", "regions=[NAM]", fails=True)
    assert "snapshots/public/time_series_covid19_confirmed_global.csv ends on 2021-01-20" in printed
