"""The real command, asked as a browser would ask it."""

import http.client
import json
import os
import re
import signal
import socket
from urllib.parse import urlencode, urlsplit

import psutil
import pytest

from tests.support.studio import Served

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("around") / "studio") as served:
        served.cookie = ask(served, f"/?{urlsplit(served.url).query}").getheader("Set-Cookie")
        yield served


def ask(served, path, headers=None, body=None):
    connection = http.client.HTTPConnection("127.0.0.1", served.port, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, headers or {})
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def known(served, **more):
    return {"Cookie": served.cookie.partition(";")[0], **more}


def upload(served, *files, sizes=None, headers=None):
    sizes = sizes or [len(content) for _, content in files]
    query = urlencode({"name": [name for name, _ in files], "size": sizes}, doseq=True)
    response = ask(served, f"/uploads?{query}", headers or known(served), b"".join(content for _, content in files))
    return json.loads(response.text) if response.status != 403 else 403


def held(served):
    return {each.relative_to(served.folder).as_posix() for each in served.folder.parent.rglob("*") if each.is_file()}


def test_it_listens_on_loopback_alone(served):
    listening = [each.laddr for each in psutil.Process(served.process.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", served.port)]


def test_the_secret_becomes_a_cookie_that_no_script_or_other_site_can_use(served):
    assert served.cookie.endswith("; Path=/; HttpOnly; SameSite=Strict")
    assert ask(served, "/start", known(served, Origin=served.origin)).status == 200
    assert ask(served, SOCKET, known(served, Origin=served.origin) | UPGRADE).status == 101


@pytest.mark.parametrize("path", ["/", "/start", "/?token=", "/?token=%C3%A9", "/favicon.ico", "/uploads", "/nothing"])
def test_nothing_is_served_without_the_secret(served, path):
    for headers in ({}, {"Cookie": f"caretier-studio-{served.port}=guess"}):
        response = ask(served, path, headers)
        assert (response.status, response.getheader("Set-Cookie")) == (403, None)
        assert "Open that address" in response.text


def test_a_websocket_needs_the_secret_too(served):
    assert ask(served, SOCKET, UPGRADE).status == 403
    assert ask(served, SOCKET.replace("websocket", "polling")).status == 403


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Host", "elsewhere.test:PORT"),
        ("Host", "127.0.0.1.elsewhere.test:PORT"),
        ("Host", "127.0.0.1:1"),
        ("Origin", "http://elsewhere.test"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
        ("Sec-Fetch-Site", "same-site"),
    ],
)
def test_another_host_or_origin_is_refused_although_it_has_the_cookie(served, header, value):
    headers = known(served, **{header: value.replace("PORT", str(served.port))})
    assert ask(served, "/start", headers).status == 403
    assert ask(served, SOCKET, headers | UPGRADE).status == 403
    assert upload(served, ("a.csv", b"x"), headers=headers) == 403
    if header != "Sec-Fetch-Site":  # The address may be a link in another program's page.
        assert ask(served, f"/?{urlsplit(served.url).query}", headers).status == 403


def test_a_page_may_ask_for_nothing_outside(served):
    policy = ask(served, "/start", known(served)).getheader("Content-Security-Policy")
    rules = {rule.split()[0]: set(rule.split()[1:]) for rule in policy.split(";")}
    assert rules["default-src"] == {"'self'"}
    assert set().union(*rules.values()) <= {"'self'", "'none'", "'unsafe-inline'", "'unsafe-eval'", "data:", "blob:"}


def test_an_upload_replaces_nothing(served):
    assert upload(served, ("Zones.CSV", b"one"), ("sites.csv", b"s")) == {"files": ["data/Zones.csv", "data/sites.csv"]}
    assert upload(served, ("Zones.csv", b"two")) == {"files": ["data/Zones-2.csv"]}
    assert upload(served, ("Zones.csv", b"one")) == {"files": ["data/Zones.csv"]}
    assert [(served.folder / "data" / name).read_text() for name in ("Zones.csv", "Zones-2.csv")] == ["one", "two"]


def test_a_new_shapefile_never_takes_a_part_of_an_old_one(served):
    upload(served, ("wards.shp", b"shapes"), ("wards.dbf", b"old"))
    found = upload(served, ("wards.shp", b"shapes"), ("wards.dbf", b"new"), ("wards.prj", b"system"))
    assert found == {"files": ["data/wards-2.shp", "data/wards-2.dbf", "data/wards-2.prj"]}


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("../../up.csv", "up.csv"),
        ("C:\\Users\\me\\down.csv", "down.csv"),
        (".hidden.csv", "_hidden.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("<i>\n.csv", "_i__.csv"),
        ("医" * 200 + ".csv", "医" * 50 + ".csv"),
    ],
)
def test_an_upload_gets_a_plain_name_in_the_folder(served, name, stored):
    before = held(served)
    assert upload(served, (name, b"x")) == {"files": [f"data/{stored}"]}
    assert held(served) - before == {f"data/{stored}"}


@pytest.mark.parametrize(
    ("files", "sizes", "why"),
    [
        ([("scenario.toml", b"x")], None, "does not read this kind"),
        ([("people.vrt", b"x")], None, "does not read this kind"),
        ([("empty.csv", b"")], None, "is empty"),
        ([("huge.csv", b"x")], [200_000_001], "the most for such a file is 200 MB"),
        ([("whole.csv", b"x"), ("short.csv", b"x")], [1, 5], "did not arrive whole"),
        ([("long.csv", b"xxxxx")], [1], "did not arrive whole"),
        ([("many.csv", b"x")] * 41, None, "the most at once is 40"),
    ],
)
def test_an_upload_beyond_the_limits_leaves_nothing(served, files, sizes, why):
    before = held(served)
    assert why in upload(served, *files, sizes=sizes)["error"]
    assert held(served) == before


def test_a_port_in_use_is_explained(caretier):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = caretier("studio", "--port", port := taken.getsockname()[1], "--no-browser")
    assert done.exit_code == 1
    assert f"Cannot listen on port {port}: Address already in use. Give another --port" in done.stderr


@pytest.mark.acceptance
def test_it_stops_cleanly_and_comes_back_on_its_port_with_a_new_secret(tmp_path):
    urls = []
    for stop in (signal.SIGINT, signal.SIGTERM):
        with Served(tmp_path / "studio") as served:
            assert ask(served, f"/start?{urlsplit(served.url).query}").status == 200
            served.process.send_signal(stop)
            assert (served.process.wait(30), served.process.stdout.read(), served.log()) == (0, "", "")
            urls.append(urlsplit(served.url))
    assert urls[0].port == urls[1].port
    assert urls[0].query != urls[1].query
    assert [each.name for each in tmp_path.rglob("*")] == ["studio"]


@pytest.mark.acceptance
def test_the_browser_is_started_with_a_secret_for_one_use(spawn, tmp_path):
    (browser := tmp_path / "browser").write_text('#!/bin/sh\necho "$1"\n')
    browser.chmod(0o755)
    process = spawn("studio", "region", env=os.environ | {"BROWSER": str(browser)})
    printed = " ".join(process.stdout.readline() for _ in range(3))
    lasting, once = urlsplit(re.search(r"is at (\S+)", printed)[1]), urlsplit(re.search(r"(?<!at )http\S+", printed)[0])
    assert [ask(each, f"/start?{each.query}").status for each in (once, once, lasting, lasting)] == [200, 403, 200, 200]
