"""Who gets an answer from the viewer's own server, and how the command starts and ends."""

import http.client
import re
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import numpy as np
import pytest
from click.testing import CliRunner

pytest.importorskip("bokeh")
import streament as se
from streament.cli import main

X = np.random.default_rng(0).normal(size=20_000)
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c3RyZWFtZW50IHZpZXdlcg==",
}


@pytest.fixture(scope="module")
def address():
    with se.view(X, rate=1000) as viewer:
        yield urlsplit(viewer.address)


def get(address, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", address.port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode() * (answer.status != 101), answer.headers
    finally:
        connection.close()


def socket_headers(address):
    (token,) = re.findall(r'"token":"([^"]+)"', get(address, address.path)[1])
    return UPGRADE | {"Sec-WebSocket-Protocol": f"bokeh, {token}"}


def test_with_the_token_there_is_a_page_that_names_no_other_host(address, monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    status, page, headers = get(address, address.path)
    assert (address.hostname, status) == ("127.0.0.1", 200)
    sources = re.findall(r'src="([^"]+)"', page)
    assert sources and all(source.startswith(address.path) for source in sources)
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert get(address, address.path + "ws", **socket_headers(address))[0] == 101


@pytest.mark.parametrize("path", ["", "ws", "static/js/bokeh.min.js", "autoload.js", "metadata"])
def test_without_the_token_there_is_nothing(address, path):
    headers = socket_headers(address) if path == "ws" else {}
    for start in ("/", "/" + "0" * 48 + "/", address.path[:-2] + "/", "/%C3%A9/"):
        status, body, _ = get(address, start + path, **headers)
        assert status == 403
        assert address.path.strip("/") not in body


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "elsewhere.test"},
        {"Host": "127.0.0.1.elsewhere.test"},
        {"Origin": "http://elsewhere.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_other_hosts_and_origins_are_refused(address, header):
    assert get(address, address.path, **header)[0] == 403
    assert get(address, address.path + "ws", **socket_headers(address), **header)[0] == 403


def test_a_tunnel_may_have_another_port(address):
    tunnel = {"Host": "localhost:9", "Origin": "http://localhost:9"}
    assert get(address, address.path + "ws", **socket_headers(address), **tunnel)[0] == 101


def test_no_file_is_served(address, tmp_path):
    (tmp_path / "own.csv").write_text("secret")
    climbing = "../" * 20 + str(tmp_path / "own.csv")[1:]
    for path in (f"static/{climbing}", f"download/{climbing}", "download/unknown/table.csv"):
        status, body, _ = get(address, address.path + path)
        assert status in (403, 404) and "secret" not in body


def test_a_notebook_gets_the_page_and_closing_frees_the_port():
    with se.view(X) as viewer, se.view(X) as other:
        assert f'<iframe src="{viewer.address}"' in viewer._repr_html_()
        assert urlsplit(other.address).path != urlsplit(viewer.address).path
    viewer.close()
    se.view(X, port=urlsplit(viewer.address).port).close()


def test_bad_input_is_one_line_and_no_server(tmp_path):
    np.save(tmp_path / "x.npy", X)
    (tmp_path / "cut.abf").write_bytes(b"ABF2")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, message in (
            (["cut.abf"], "cut.abf"),
            (["absent.abf"], "absent.abf"),
            (["x.npy", "--window", "1s"], "--rate"),
            (["x.npy", "--port", str(taken.getsockname()[1])], "in use; give another --port"),
        ):
            ran = CliRunner().invoke(main, ["view", str(tmp_path / arguments[0]), *arguments[1:]])
            assert (ran.exit_code, ran.stdout, ran.stderr.count("\n")) == (2, "", 1)
            assert message in ran.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="a child cannot be sent Ctrl-C alone")
def test_ctrl_c_ends_the_command_in_the_midst_of_long_work(tmp_path):
    np.save(tmp_path / "x.npy", np.tile(X, 30))
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from streament.cli import main; main()"
    )
    arguments = [
        "view",
        "x.npy",
        "-m",
        "fuzzyen",
        "--window",
        "5000",
        "--step",
        "1",
        "--no-browser",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, *arguments], cwd=tmp_path, **pipes) as run:
        try:
            address = urlsplit(run.stdout.readline().strip())
            assert get(address, address.path)[0] == 200
            time.sleep(1)
            run.send_signal(signal.SIGINT)
            assert run.wait(30) == 130
            assert run.stderr.read() == "streament: Ctrl-C ends the viewer\n"
        finally:
            run.kill()
    assert [path.name for path in tmp_path.iterdir()] == ["x.npy"]
