"""An output that cannot be written is found before the work, and a result that is found is never lost."""

import errno
import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest

import uetp
from uetp.common.disk import write_atomically


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    """The outputs' folder, the current one and the temporary one, in the order in which a result looks for room."""
    folders = [tmp_path / name for name in ("outputs", "current", "temporary")]
    for folder in folders:
        folder.mkdir()
    monkeypatch.chdir(folders[1])
    monkeypatch.setattr(tempfile, "tempdir", str(folders[2]))
    return folders


@pytest.fixture(params=["solve -o", "solve --certificate", "solve --checkpoint", "bound --certificate", "report -o"])
def command(request, example, monkeypatch):
    """A command that lacks only its output's name, and that fails the test if it starts its work."""
    monkeypatch.setattr(uetp, "solve", None)
    monkeypatch.setattr(uetp, "lower_bound", None)
    name, option = request.param.split()
    return [name, example, *(["--timetable", "any.sol"] if name == "report" else []), option]


def deny(monkeypatch, is_denied):
    """Imitate the system's refusal to open or create some files, which a test that runs as root would never meet."""

    def guarded(method):
        def call(path, *arguments, **options):
            if is_denied(path):
                raise PermissionError(errno.EACCES, "Permission denied")
            return method(path, *arguments, **options)

        return call

    for name in ("open", "touch"):
        monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))


def after(monkeypatch, function, event):
    """Let something happen between the work and the saving of its result."""
    work = getattr(uetp, function)
    monkeypatch.setattr(uetp, function, lambda *arguments, **options: (work(*arguments, **options), event())[0])


def test_a_bad_name_is_refused_before_the_work(refused, command, example, folders):
    refused([*command, folders[0] / "missing" / "out"], "missing", "does not exist")
    refused([*command, folders[0]], "is a folder")
    refused([*command, example], "also the input")
    refused([*command, folders[0] / ("long" * 100)], "cannot write it")


def test_a_read_only_file_is_refused_before_the_work(refused, command, save):
    (path := save("old", "old")).chmod(stat.S_IREAD)
    refused([*command, path], "read-only")


def test_a_folder_or_a_file_that_is_denied_is_refused_before_the_work(refused, command, save, folders, monkeypatch):
    held = save("held.xlsx", "old")
    deny(monkeypatch, lambda path: path == held or path.parent == folders[0])
    refused([*command, held], "held.xlsx", "close it")
    refused([*command, folders[0] / "new"], "Permission denied")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows forbids these")
def test_an_open_file_and_a_forbidden_character_are_refused_before_the_work(refused, command, save, folders):
    import _winapi

    path = save("held.xlsx", "old")
    with path.open():
        refused([*command, path], "close it")
    share_reading = 1  # Excel opens a workbook in this way.
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_WRITE, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0)
    refused([*command, path], "close it")
    _winapi.CloseHandle(handle)
    refused([*command, folders[0] / "which?.csv"], "cannot write it")


def test_a_view_that_does_not_exist_is_refused_before_the_work(refused, example, monkeypatch):
    monkeypatch.setattr(uetp, "solve", None)
    refused(["solve", example, "-o", "out.csv", "--by", "room"], "needs rooms")


@pytest.mark.parametrize("closed", [0, 1, 2])
def test_a_timetable_with_rooms_and_its_certificate_are_saved_elsewhere(
    cli, example, save, folders, monkeypatch, closed
):
    inputs = [example, "--rooms", save("rooms.csv", "room,seats\nHall,500\n"), "--quiet"]
    outputs = [folders[0] / "exams.xlsx", folders[0] / "proof.json"]
    for path in outputs:
        path.write_text("old")
    with monkeypatch.context() as patch:
        after(patch, "solve", lambda: deny(patch, lambda path: path in outputs or path.parent in folders[:closed]))
        outcome = cli("solve", *inputs, "--iterations", 1000, "-o", outputs[0], "--certificate", outputs[1], "--json")
    assert (outcome.status, [path.read_text() for path in outputs]) == (2, ["old", "old"])
    (timetable,), (certificate,) = (folders[closed].rglob(f"{path.stem}-saved-*{path.suffix}") for path in outputs)
    assert all(f"saved as {path} instead" in outcome.err for path in (timetable, certificate))
    score = cli("evaluate", *inputs, "--timetable", timetable, "--json").json
    assert (score["feasible"], score["cost"]) == (True, outcome.json["cost"])
    assert uetp.read_timetable(timetable, uetp.read(example, rooms=inputs[2])).rooms == outcome.json["rooms"]
    assert cli("verify", *inputs, "--certificate", certificate, "--json").json["cost"] == outcome.json["cost"]


@pytest.mark.parametrize(
    ("name", "option", "text"), [("bound", "--certificate", "uetp-certificate"), ("report", "-o", "<html")]
)
def test_a_bound_and_a_report_outlive_their_folder(cli, example, folders, monkeypatch, name, option, text):
    cli("solve", example, "--iterations", 0, "-o", "start.sol")
    after(monkeypatch, "lower_bound", folders[0].rmdir)
    timetable = ["--timetable", "start.sol"] if name == "report" else []
    outcome = cli(name, example, *timetable, "--time-limit", 0, option, folders[0] / "out")
    (spare,) = folders[1].glob("out-saved-*")
    assert (outcome.status, str(spare) in outcome.err) == (2, True)
    assert text in spare.read_text("utf-8")


def test_with_no_room_anywhere_the_old_file_stays_and_the_timetable_is_printed(cli, example, folders, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    (path := folders[0] / "out").write_text("old")
    outcome = cli("solve", example, "--iterations", 0, "-o", path)
    assert (outcome.status, path.read_text()) == (2, "old")
    assert [os.listdir(folders[0]), os.listdir(folders[1]), list(folders[2].glob("uetp-*"))] == [["out"], [], []]
    assert "No space left" in outcome.err
    assert f"\n{uetp.read(example).exams[0]} " in outcome.out


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot sync a folder")
def test_the_folder_is_synced_after_the_rename(folders, monkeypatch):
    synced, path = [], folders[0] / "out"
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, path.exists())))
    write_atomically(path, b"new")
    assert synced == [(path.stat().st_ino, False), (folders[0].stat().st_ino, True)]
