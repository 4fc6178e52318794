"""Who the server answers. Every request goes to this computer; only the name in its Host header differs."""

import http.client
import socket
import tomllib
from contextlib import closing

import pytest
from playwright.sync_api import expect

from planner.ui.launch import allowed_hosts
from planner.ui.session import as_typed
from tests.browser.driver import ROOT, Server

LOGIN = {"STREAMLIT_SERVER_TRUSTED_USER_HEADERS": '{"X-Forwarded-User": "name"}'}


def answers_to(server, name):
    """Whether a page that was loaded under this name gets the WebSocket that all data comes through."""
    headers = {"Host": name, "Origin": f"http://{name}", "Connection": "Upgrade", "Upgrade": "websocket"}
    headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "A" * 22 + "=="}
    with closing(http.client.HTTPConnection("localhost", server.port, timeout=90)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status == 101


@pytest.fixture
def serve(tmp_path):
    servers = []
    yield lambda *arguments, **env: servers.append(Server(tmp_path, None, arguments, env)) or servers[-1]
    for server in servers:
        server.kill()


def test_only_this_computers_own_names_are_answered(server):
    assert answers_to(server, f"localhost:{server.port}") and answers_to(server, f"127.0.0.1:{server.port}")
    assert not answers_to(server, f"other.example:{server.port}")


def test_streamlit_run_has_the_same_names():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert config["server"]["allowedHosts"] == allowed_hosts(None, [])


def test_a_proxy_that_is_named_is_the_only_other_name(serve):
    server = serve("--address", "127.0.0.1", "--host-name", "planner.example.com", **LOGIN)
    assert answers_to(server, "planner.example.com") and not answers_to(server, "other.example")


def test_a_login_proxy_that_is_not_named_is_still_served_with_a_warning(serve):
    server = serve("--address", "127.0.0.1", **LOGIN)
    assert answers_to(server, "planner.example.com")
    assert "--host-name" in server.log.read_text(encoding="utf-8")


def test_an_address_brings_the_computers_names_with_it(monkeypatch):
    monkeypatch.setattr(socket, "getfqdn", lambda: "Office.example")
    assert {"192.0.2.7", "office.example", socket.gethostname().lower()} <= set(allowed_hosts("192.0.2.7", []))
    assert "*" not in allowed_hosts("0.0.0.0", [])


@pytest.mark.parametrize("name", ["José Muñoz", "Şule", "李", "plain"])
def test_a_name_from_the_proxy_reads_as_typed(name):
    assert as_typed(name.encode().decode("latin-1")) == as_typed(name) == name


def test_the_first_visit_may_be_a_link_to_a_page(serve, visit):
    app = visit(f"{serve().url}/scenarios")
    expect(app.main.get_by_role("heading", name="Scenarios", exact=True)).to_be_visible()
    expect(app.sidebar.get_by_text("Move β")).to_be_visible()
    app.go("Start")
