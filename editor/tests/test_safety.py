"""What the server refuses. All of it is tried on the tests' own server and folders."""

import http.client
import json
import os
import socket
import subprocess
import sys

import pytest
from driver import COMMAND, has_ended, socket_of, status_when
from graphs import block, bpsk_link, data_of, file_of
from websockets.exceptions import InvalidStatus

PAGES = ["/", "/editor.js", "/editor.css", "/api/start", "/nothing"]


def status_of(server, path, token=None, **headers):
    token = server.token if token is None else token
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    method, body = ("POST", "{}") if path.startswith("/api") else ("GET", None)
    try:
        connection.request(method, f"{path}?token={token}", body, headers)
        return connection.getresponse().status
    finally:
        connection.close()


def final_status(server, **command):
    with socket_of(server) as connection:
        return status_when(connection, command, has_ended)


@pytest.fixture
def outside(server):
    """A neighbouring folder with a flowgraph in it, and a link that leads there."""
    folder = server.folder.with_name("outside")
    bpsk_link().save(folder / "secret.json")
    if not (server.folder / "link").exists():
        (server.folder / "link").symlink_to(folder)
        (server.folder / "pair.sigmf-data").symlink_to(folder / "secret.json")
    yield folder
    assert [path.name for path in folder.iterdir()] == ["secret.json"]


def test_every_request_needs_the_token(server):
    assert [status_of(server, path) for path in PAGES] == [200, 200, 200, 200, 404]
    for token in ("", "wrong", server.token[:-1], "%C3%A9"):
        assert {status_of(server, path, token) for path in PAGES} == {403}
        with pytest.raises(InvalidStatus, match="403"):
            socket_of(server, token).__enter__()


def test_a_foreign_host_or_origin_is_refused(server):
    assert status_of(server, "/", Host=f"localhost:{server.port}") == 200
    assert status_of(server, "/", Host=f"other.invalid:{server.port}") == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{server.port + 1}"):
        assert status_of(server, "/api/start", Origin=origin) == 403
        with pytest.raises(InvalidStatus, match="403"):
            socket_of(server, origin=origin).__enter__()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_it_listens_on_loopback_only(server):
    with open("/proc/net/tcp") as table:  # noqa: PTH123
        rows = [line.split() for line in table]
    listening = [
        row[1] for row in rows if row[1].endswith(f":{server.port:04X}") and row[3] == "0A"
    ]
    assert listening == [f"0100007F:{server.port:04X}"]


def test_requests_have_a_size_limit(server):
    assert status_of(server, "/api/check", **{"Content-Length": str(40 << 20)}) == 413
    assert status_of(server, "/api/check", **{"Transfer-Encoding": "chunked"}) == 411


def test_files_outside_the_folder_are_neither_read_nor_written(server, outside):
    document = data_of(bpsk_link())
    for folder in ("../outside", str(outside), "link"):
        for status, reply in [
            server.ask("open", path=f"{folder}/secret.json"),
            server.ask("recipe", path=f"{folder}/secret.json"),
            server.ask("save", path=f"{folder}/new.json", document=document, overwrite=True),
            server.ask("curves", path=f"{folder}/new.csv", parameter="snr_db"),
            server.ask("remove_curve", path=f"{folder}/new.csv", parameter="snr_db", key=""),
            server.ask("scheme", name="coded-link", options={"code": f"{folder}/h.alist"}),
        ]:
            assert status == 400
            assert "outside the folder" in reply["error"]
    assert not [
        name for name in server.ask("files", ending=".json")[1]["files"] if "secret" in name
    ]
    sweep = {"parameter": "snr_db", "values": [0], "out": "link/new.csv"}
    status = final_status(server, action="sweep", document=document, sweep=sweep)
    assert "outside the folder" in status["message"]


@pytest.mark.parametrize("name", ["../outside/new.npy", "link/new.npy", "pair.sigmf-meta", "-"])
def test_so_are_those_that_settings_name(server, outside, name):
    code = {"type": "LdpcFile", "settings": {"path": name}}
    inner = {"blocks": {"table": block("Table", name=name)}}
    document = file_of(
        source=block("Interference", waveform={"formula": "file"}),
        sink=block("SignalSink", {"samples": "source.samples"}, path=name),
        encoder=block("LdpcEncoder", code=code),
        level={"flowgraph": inner},
    ) | {"parameters": {"file": {"value": name}}}
    for address in ("check", "plan"):
        faults = server.ask(address, document=document)[1]["faults"]
        refused = {f["level"] + f["name"] for f in faults if "outside the folder" in f["message"]}
        assert refused == {"file", "sink", "encoder", "level.table"}
    assert "outside the folder" in server.ask("python", document=document)[1]["error"]
    assert server.ask("replacements", document=document, level="", name="sink")[0] == 200


def test_a_run_refuses_them_too(server, outside):
    sink = block("FileSink", {"bits": "source.bits"}, path="../outside/new.bin")
    document = file_of(source=block("BitSource"), sink=sink)
    status = final_status(server, action="run", document=document, frames=1)
    assert "outside the folder" in status["message"]


def test_only_flowgraphs_are_saved_and_only_as_json(server):
    document = data_of(bpsk_link())
    assert server.ask("save", path="own_blocks.py", document=document, overwrite=True)[0] == 400
    assert server.ask("save", path="other.json", document={"a": 1})[0] == 400
    assert server.ask("save", path="twice.json", document=document)[0] == 200
    assert server.ask("save", path="twice.json", document=document)[0] == 409


def test_bad_requests_get_a_reason(server):
    os.mkfifo(server.folder / "pipe.json")
    (server.folder / "cut.json").write_text('{"format": ')
    for address, arguments, reason in [
        ("open", {"path": "pipe.json"}, "not an ordinary file"),
        ("open", {"path": "cut.json"}, "ends too soon"),
        ("open", {"path": 3}, "path"),
        ("check", {"document": {"blocks": 3}}, "format"),
        ("scheme", {"name": "polr", "options": {}}, "did you mean 'polar'"),
        ("python", {}, "document"),
        ("discard_draft", {"id": "../cut"}, "pattern"),
    ]:
        status, reply = server.ask(address, **arguments)
        assert (status, reason in reply["error"]) == (400, True), reply
    with socket_of(server) as connection:
        connection.send("not JSON")
        assert "error" in json.loads(connection.recv())


def test_the_command_refuses_bad_input_before_it_serves(server, outside):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, reason in [
            (["../outside/secret.json"], "outside the folder"),
            (["--port", str(taken.getsockname()[1])], "try another --port"),
        ]:
            line = [*COMMAND, "edit", "--no-browser", *arguments]
            done = subprocess.run(line, cwd=server.folder, capture_output=True, text=True)
            assert (done.returncode, done.stdout) == (2, "")
            assert reason in done.stderr
