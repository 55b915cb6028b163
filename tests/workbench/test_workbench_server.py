"""`uetp serve` as a process: whom it answers, which folder it takes, and how it ends."""

import json
import shutil
import socket
import sys
import time
from urllib.parse import urlsplit

import pytest
from workbenches import EXAMPLE, Server, as_sent, sent

from uetp.workbench import app, server
from uetp.workbench.guards import POLICY

SECRET = "kept outside the folder"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server on the example, with a file that is beside its folder."""
    home = tmp_path_factory.mktemp("guards")
    (home / "secret.txt").write_text(SECRET)
    running = Server(home, "work")
    running.step("example")
    running.home = home
    yield running
    status, errors = running.end()
    assert errors == f"uetp: note: your work is saved in {home / 'work'}; Ctrl-C ends the workbench\n"
    assert status == 0 or sys.platform == "win32"  # Windows has no gentle way to terminate a process.


def undo(running, prefix=None, **headers):
    """The status of a request to undo, which must have changed nothing."""
    revision = running.call("pulse")["revision"]
    path = f"{prefix or running.prefix}api/undo"
    status = running.request("POST", path, json.dumps({"revision": revision}), headers)[0]
    assert running.call("pulse")["revision"] == revision
    return status


def test_the_address_is_on_loopback_with_a_long_token(guarded):
    assert guarded.address == f"http://127.0.0.1:{guarded.port}{guarded.prefix}"
    assert len(guarded.prefix.strip("/")) >= 32
    with server.listener(0) as listening:
        assert listening.getsockname()[0] == "127.0.0.1"
    status, headers, body = guarded.request("GET", guarded.prefix)
    assert (status, headers["Content-Security-Policy"], headers["Cache-Control"]) == (200, POLICY, "no-store")
    assert b"main.js" in body
    assert "default-src 'none'" in POLICY and "unsafe" not in POLICY and "*" not in POLICY
    assert guarded.request("GET", f"{guarded.prefix}main.js")[1]["Content-Type"].startswith("text/javascript")


def test_a_request_without_the_token_is_refused(guarded):
    token = guarded.prefix.strip("/")
    for prefix in ("/", "/wrong/", f"/{token[:-1]}/", f"/{token}x/", f"/x/{token}/", "/%C3%A9/"):
        assert undo(guarded, prefix) == 403
        for page in ("", "main.js", f"?token={token}"):
            status, _, body = guarded.request("GET", prefix + page)
            assert status == 403 and token.encode() not in body


def test_a_request_from_another_origin_is_refused(guarded):
    own = f"127.0.0.1:{guarded.port}"
    for origin in ("http://example.invalid", "null", f"https://{own}", f"http://{own}0", "http://127.0.0.1", ""):
        assert undo(guarded, Origin=origin) == 403
    assert guarded.request("POST", f"{guarded.prefix}api/pulse", "{}", {"Origin": f"http://{own}"})[0] == 200


def test_a_request_for_another_host_is_refused(guarded):
    for host in (f"example.invalid:{guarded.port}", "127.0.0.1", f"127.0.0.1.example.invalid:{guarded.port}"):
        assert undo(guarded, Host=host) == undo(guarded, Host=host, Origin=f"http://{host}") == 403
    assert guarded.request("GET", guarded.prefix, headers={"Host": f"localhost:{guarded.port}"})[0] == 200


def test_no_path_leads_outside_the_pages(guarded):
    outside = guarded.home / "secret.txt"
    for path in ("../secret.txt", "%2e%2e/app.py", "..%2fapp.py", "..\\app.py", outside.as_posix(), "project.toml"):
        status, _, body = guarded.request("GET", guarded.prefix + path)
        assert status == 404 and SECRET.encode() not in body
    assert guarded.request("GET", f"{guarded.prefix}api/undo")[0] in (404, 405)


def test_no_upload_or_download_leads_outside_the_folder(guarded):
    revision = guarded.call("pulse")["revision"]
    for name in ("../../secret.txt", "..\\..\\secret.txt", str(guarded.home / "secret.txt"), "..", "project.toml"):
        for call, fields in (("upload", {"files": [as_sent(name, b"a,b")]}), ("download", {"kind": name})):
            body = json.dumps(fields | {"revision": revision})
            assert guarded.request("POST", f"{guarded.prefix}api/{call}", body)[0] == 400
    assert sorted(path.name for path in guarded.home.iterdir()) == ["secret.txt", "work"]
    assert (guarded.home / "secret.txt").read_text() == SECRET


def test_a_request_past_the_limit_is_refused_before_it_is_read(guarded):
    for call, most in (("upload", app.MOST_UPLOAD_FORM_BYTES), ("set-rule", app.MOST_FORM_BYTES)):
        status, _, body = guarded.request("POST", f"{guarded.prefix}api/{call}", headers={"Content-Length": most + 1})
        assert status == 413
        assert (b"limit of 64 MiB" in body) == (call == "upload")


@pytest.mark.parametrize("body", ["[", "[]", "[" * 100_000, '{"revision": true}', b"\xff"], ids=range(5))
def test_a_malformed_request_gets_an_error(guarded, body):
    status, _, answer = guarded.request("POST", f"{guarded.prefix}api/undo", body)
    assert status == 400 and json.loads(answer)["error"]


def test_a_second_workbench_on_one_folder_is_refused(guarded, refused):
    refused(["serve", guarded.home / "work", "--port", 0, "--no-browser"], "another workbench has it open")


def test_bad_options_are_refused(refused, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused(["serve", "--port", taken.getsockname()[1]], "--port 0")
    refused(["serve", "--port", 99_999], "cannot be used")
    refused(["serve", "missing.csv"], "missing.csv: there is no such file")
    refused(["serve", tmp_path, "--periods", 3], "is a folder")
    monkeypatch.setattr("uetp.cli.commands.serve.NEEDED", ("not_installed",))
    refused(["serve"], "uetp[workbench]")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_same_command_finds_its_folder_again_and_the_users_files_stay(serve, tmp_path):
    shutil.copytree(EXAMPLE, office := tmp_path / "office")
    before = {path: path.read_bytes() for path in office.iterdir()}
    first = serve(office / "project.toml")
    rules = len(first.step("remove-rule", old=0)["rules"])
    first.end(kill=True)
    for arguments in ([office / "project.toml"], ["office-workbench"], ["office-workbench/project.toml"]):
        again = serve(*arguments)
        assert len(again.call("state")["rules"]) == rules
        assert again.end()[0] == 0
    assert len(serve(office / "project.toml", "--seats", 150).call("state")["rules"]) == rules + 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["office", "office-workbench", "office-workbench-2"]
    assert before == {path: path.read_bytes() for path in office.iterdir()}

    inside = serve(office)
    assert inside.call("state")["folder"] == str(office / "uetp-workbench")
    with (office / "enrolments.csv").open("a") as stream:
        stream.write("00999,MATH1\n")
    assert (inside.call("pulse")["changedFiles"], inside.call("state")["students"]) == (["enrolments.csv"], 150)
    state = inside.step("copy-again")
    assert (state["changedFiles"], state["students"]) == ([], 151)


@pytest.mark.slow
def test_a_published_instance_and_a_workbook_with_settings(serve, example, save):
    assert len(serve(example).call("state")["exams"]) == 18
    save("set.crs", "1 2\n2 1\n")
    assert serve(save("set.stu", "1 2\n1\n"), "--periods", 3).call("state")["students"] == 2
    sheets = {
        "Enrolments": [["student", "exam"], ["s1", "ART"], ["s1", "BIO"], ["s2", "ART"]],
        "Dates": [["date", "start"], ["2027-06-03", "09:00"], ["2027-06-04", "09:00"]],
        "Rooms": [["Room", "Capacity", "Spaced out"], ["Hall", 90, 30]],
    }
    state = serve(save("all.xlsx", sheets), "--set", "rooms.seats=Spaced out").step("set-options", name="June")
    assert (state["rooms"], len(state["periods"])) == ([{"name": "Hall", "seats": 30}], 2)


@pytest.mark.slow
def test_ending_the_workbench_keeps_the_best_timetable_of_its_solve(serve, tmp_path, cli):
    running = serve("work")
    pairs = "".join(f"s{student},X{student * step % 89}\n" for student in range(1, 400) for step in (3, 7, 19))
    running.step("upload", files=sent(list_csv=f"student,exam\n{pairs}"))
    running.step("set-options", periods=12)
    running.step("solve", mode="fresh", seconds=3600)
    while running.call("pulse")["run"]["cost"] is None:
        time.sleep(0.1)
    assert undo(running) == 409
    assert running.end()[0] == 0
    folder = tmp_path / "work"
    assert cli("evaluate", folder / "project.toml", "--timetable", folder / "timetable.json").status == 0
    assert serve("work").call("state")["run"] is None


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for a browser is a shell script")
def test_the_browser_is_given_a_ticket_that_serves_once(serve, save, tmp_path):
    browser = save("browser", '#!/bin/sh\nprintf %s "$1" > opening && mv opening opened\n')
    browser.chmod(0o700)
    running = serve("work", browser=browser)
    while not (tmp_path / "opened").exists():
        time.sleep(0.05)
    ticket = urlsplit((tmp_path / "opened").read_text()).path
    assert ticket != running.prefix
    status, headers, _ = running.request("GET", ticket)
    assert (status, headers["Location"]) == (303, running.prefix)
    assert running.request("GET", ticket)[0] == 403
