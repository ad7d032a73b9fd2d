"""Who is let in, and how the program starts and ends. Every request goes to a server started here."""

import json
import os
import socket
import sys
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from sklearn_icrnn.cli import _app, main

PATIENCE = 120


def fetch(server, path=None, method="GET", **headers):
    address = urlsplit(server.address)
    connection = HTTPConnection(address.hostname, address.port, timeout=PATIENCE)
    try:
        connection.request(method, address.path if path is None else path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read().decode()
    finally:
        connection.close()


def open_socket(server, path=None, host=None, origin="own"):
    """`host` is only what the request claims."""
    address = urlsplit(server.address)
    return connect(
        f"ws://{host or address.netloc}{address.path if path is None else path}websocket/",
        sock=socket.create_connection((address.hostname, address.port)),
        origin=f"http://{host or address.netloc}" if origin == "own" else origin,
        open_timeout=PATIENCE,
    )


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    listening = [tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", urlsplit(server.address).port)]


def test_the_printed_address_gives_a_page_that_may_load_nothing_from_elsewhere(server):
    status, headers, page = fetch(server)
    assert status == 200 and "1. Data" in page
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert headers["Referrer-Policy"] == "no-referrer"
    assert fetch(server, Host=f"localhost:{urlsplit(server.address).port}")[0] == 200


def test_nothing_is_served_without_the_token(server):
    token = urlsplit(server.address).path.strip("/")
    assert len(token) >= 32 and fetch(server, f"/{token}/static/page.js")[0] == 200
    for path in ("/", "/static/page.js", f"/{token[:-1]}/", f"/{token}x/", f"/?token={token}", "/%C3%A9/"):
        status, _, text = fetch(server, path)
        assert status == 403 and token not in text


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.test"}, {"Host": "127.0.0.1"}, {"Origin": "http://other.test"}, {"Origin": "null"}],
    ids=str,
)
def test_other_hosts_and_origins_are_refused(server, headers):
    assert fetch(server, **headers)[0] == 403


def test_nothing_can_be_posted(server):
    assert fetch(server, method="POST")[0] == 403


@pytest.mark.parametrize(
    "claim",
    [
        {"path": "/"},
        {"host": "other.test"},
        {"origin": "http://other.test"},
        {"origin": "http://127.0.0.1"},
        {"origin": None},
    ],
    ids=str,
)
def test_a_websocket_needs_the_token_the_host_and_the_origin(server, claim):
    with open_socket(server) as own:
        assert "sessionId" in own.recv(PATIENCE)
    with pytest.raises(InvalidStatus, match="403"), open_socket(server, **claim):
        pass


@pytest.mark.skipif(sys.platform == "win32", reason="the browser is a shell script")
def test_it_opens_the_browser_and_quitting_leaves_no_worker(start_server, server, tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    browser.chmod(0o700)
    with start_server(env={"BROWSER": os.fspath(browser)}) as own, open_socket(own) as tab:
        workers = psutil.Process(own.process.pid).children()
        tab.send(json.dumps({"method": "init", "data": {"quit": {"key": "", "value": None}}}))
        assert own.process.wait(PATIENCE) == 0
    assert (tmp_path / "opened").read_text().strip() == own.address
    assert urlsplit(own.address).path != urlsplit(server.address).path
    deadline = time.monotonic() + 10
    while any(map(is_working, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert workers and not any(map(is_working, workers))


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_port_that_is_taken_is_named(server, capsys):
    port = urlsplit(server.address).port
    assert main(["app", "--no-browser", "--port", str(port)]) == 1
    assert f"Cannot listen on port {port}" in capsys.readouterr().err


def test_without_the_extra_it_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "shiny", None)
    assert main(["app"]) == 1
    assert 'pip install ".[app]"' in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tkinter", None)
    with pytest.raises(SystemExit, match=r"pip install"):
        _app.double_click()
