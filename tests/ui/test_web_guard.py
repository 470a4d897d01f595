"""Who may reach the page. Every request goes to the server that the test itself started on 127.0.0.1."""

import http.client
import json
from urllib.parse import urlsplit

import psutil
import pytest
from home_check import FileStethoscope, serving
from virtual_microphone import wait_until

from screener.core.errors import ScreenerError
from screener.exam.store import Store
from screener.ui.web.guard import MAX_BODY_BYTES
from screener.ui.web.home import HomePage
from screener.ui.web.server import PageServer
from screener.workflows.home.visit import Visit

ROUTES = ("/", "/main.js", "/icon.svg", "/state", "/act", "/report.pdf", "/nothing/here")


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    return Visit(Store(tmp_path_factory.mktemp("store")), FileStethoscope())


@pytest.fixture(scope="module")
def address(visit):
    with serving(visit) as server:
        yield urlsplit(server.url)


@pytest.fixture(scope="module")
def ask(address):
    def ask(path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", address.port, timeout=30)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if body is None else "POST", path, body, named)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    return ask


@pytest.fixture(scope="module")
def cookie(ask, address):
    value, *attributes = ask(f"/?{address.query}").headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes)
    return value


def test_it_listens_on_loopback_alone(address):
    listening = [c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN]
    assert [ip for ip, port in listening if port == address.port] == ["127.0.0.1"]


@pytest.mark.parametrize("path", ROUTES)
def test_every_route_needs_the_key_or_its_cookie(ask, address, cookie, path):
    wrong = [ask(path), ask(path, b"{}"), ask(f"{path}?key="), ask(f"{path}?key=%C3%A9%FF")]
    wrong += [ask(f"{path}?{address.query[:-1]}"), ask(path, Cookie=cookie[:-1])]
    right = [ask(f"{path}?{address.query}"), ask(path, Cookie=cookie)]
    assert {(response.status, response.headers["Set-Cookie"]) for response in wrong} == {(403, None)}
    assert right[0].status == right[1].status in (200, 404, 409)
    for response in (*wrong, *right):
        policy = response.headers["Content-Security-Policy"]
        assert (policy.startswith("default-src 'none'"), "unsafe" in policy) == (True, False)
        assert response.headers["Cache-Control"] == "no-store"


def test_a_foreign_host_or_origin_is_refused_even_with_the_key(ask, address, cookie):
    path, port = f"/state?{address.query}", address.port
    for host in (
        "example.invalid",
        f"example.invalid:{port}",
        f"127.0.0.1.example.invalid:{port}",
        "127.0.0.1",
    ):
        assert ask(path, Host=host).status == 403
    for origin in ("null", "http://example.invalid", "http://127.0.0.1", f"https://127.0.0.1:{port}"):
        assert (ask(path, Origin=origin).status, ask("/act", b"{}", Origin=origin, Cookie=cookie).status) == (
            403,
            403,
        )
    assert ask("/state", Cookie=cookie, Sec_Fetch_Site="same-site").status == 403
    assert ask(path, Origin=f"http://127.0.0.1:{port}").status == 200


def test_bad_requests_change_nothing(ask, cookie, visit):
    before = visit.view
    begin = {"turn": before.turn, "action": "begin"}
    assert ask("/act", json.dumps(begin) + " " * MAX_BODY_BYTES, Cookie=cookie).status == 413
    assert ask("/act", b"0\r\n\r\n", Cookie=cookie, Transfer_Encoding="chunked").status == 411
    for body in (
        b"",
        b"\xff",
        b"[]",
        b"[" * 4000,
        json.dumps(begin | {"value": [1]}),
        json.dumps(begin | {"turn": "1"}),
    ):
        assert ask("/act", body, Cookie=cookie).status == 400
    assert ask("/act", json.dumps(begin | {"action": "__exit__"}), Cookie=cookie).status == 200
    assert ask("/state?after=x", Cookie=cookie).status == 400
    assert {ask(path, Cookie=cookie).status for path in ("/../guard.py", "/..%2Fguard.py")} == {404}
    assert visit.view == before


def test_a_port_in_use_is_named(address, visit):
    with pytest.raises(ScreenerError, match=f"Port {address.port} is in use"):
        PageServer(HomePage(visit), address.port)


def test_it_can_quit_when_no_page_is_open(visit):
    with serving(visit, quit_after_s=0.2) as server:
        assert wait_until(lambda: not server.thread.is_alive(), "the server to end")
