"""Each step is saved whole or not at all, can be undone, and stays within the folder."""

import itertools
import json
import shutil
from contextlib import suppress

import pytest
from paths import SAMPLES
from workbenches import Desk, sent

import uetp
from uetp.workbench import api, history
from uetp.workbench.folder import Folder, table_name
from uetp.workbench.form import Form
from uetp.workbench.history import History
from uetp.workbench.server import opened

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BEFORE = {"project.toml": b"one", "tables/a.csv": b"a", "timetable.json": b"t"}
AFTER = {"project.toml": b"two", "tables/b.csv": b"b", "timetable.json": b"t"}


class Killed(BaseException):
    pass


class Dying(Folder):
    """A folder in which nothing more happens after so many changes."""

    def __init__(self, root, changes):
        super().__init__(root)
        self.left = changes

    def spend(self):
        self.left -= 1
        if self.left < 0:
            raise Killed

    def write(self, name, data):
        self.spend()
        super().write(name, data)

    def remove(self, name):
        self.spend()
        super().remove(name)


def contents(folder):
    return {name: folder.read(name) for name in folder.names()}


@pytest.mark.parametrize("is_undo", [False, True])
def test_a_kill_at_any_moment_leaves_one_step_or_the_other(tmp_path, is_undo):
    outcomes, change = [], AFTER | {"tables/a.csv": None}
    for changes in itertools.count():
        steps = History(folder := Folder(tmp_path / str(changes)))
        steps.commit("first", BEFORE)
        if is_undo:
            steps.commit("second", change)
        dying = History(Dying(folder.root, changes))
        try:
            dying.travel(-1) if is_undo else dying.commit("second", change)
            break
        except Killed:
            again = History(folder)
            again.absorb()
            outcomes.append(label := again.steps[again.position].label)
            assert contents(folder) == {"first": BEFORE, "second": AFTER}[label]
    assert len(outcomes) >= 6 and set(outcomes) == {"first", "second"}


def test_a_file_that_cannot_be_replaced_changes_nothing(tmp_path, monkeypatch):
    steps = History(folder := Folder(tmp_path))
    steps.commit("first", BEFORE)
    write = folder.write

    def held_open(name, data):
        if name == "tables/b.csv":
            raise PermissionError(13, "held by another program")
        write(name, data)

    monkeypatch.setattr(folder, "write", held_open)
    with pytest.raises(PermissionError):
        steps.commit("second", AFTER)
    assert (contents(folder), steps.position) == (BEFORE, 1)


def test_only_so_many_steps_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MOST_STEPS", 3)
    steps = History(folder := Folder(tmp_path))
    for number in range(6):
        steps.commit("next", {"project.toml": bytes([number])})
    for _ in range(3):
        steps.travel(-1)
    with pytest.raises(uetp.InputError, match="nothing to undo"):
        steps.travel(-1)
    assert (folder.read("project.toml"), len(list(tmp_path.glob("history/*.gz")))) == (bytes([2]), 4)


def test_a_stale_step_is_refused_also_after_an_undo_and_a_restart(tmp_path):
    with opened(tmp_path) as session:
        seen = Desk(session).step("example")["revision"]
        Desk(session).step("remove-rule", old=0)
        Desk(session).step("undo")
    with opened(tmp_path) as session:
        files = Desk(session).files()
        with pytest.raises(api.Conflict):
            api.step(session, "remove-rule", Form({"revision": seen, "old": 1}))
        assert Desk(session).files() == files
        assert Desk(session).state["redo"] == "removing a rule"


def test_a_change_by_another_program_is_a_step(desk):
    seen = desk.step("example")["revision"]
    with (desk.root / "tables" / "enrolments.csv").open("a") as stream:
        stream.write("00999,MATH1\n")
    (desk.root / "tables" / "~$enrolments.csv").write_text("a spreadsheet's lock")
    with pytest.raises(api.Conflict):
        api.step(desk.session, "undo", Form({"revision": seen}))
    assert (desk.state["students"], desk.state["undo"]) == (151, "the change to enrolments.csv outside the workbench")
    (desk.root / "project.toml").write_text("[[[")
    assert "is not TOML" in desk.state["obstacle"]
    desk.step("undo")
    assert desk.step("undo")["students"] == 150


@pytest.mark.parametrize(
    "lines",
    [
        '[enrolments]\nfile = "../secret.csv"',
        '[Enrolments]\n" FILE" = "tables/../../secret.csv"',
        "[enrolments]\nfile = 'tables\\..\\..\\secret.csv'",
        "[enrolments]\nfile = ['tables/own.csv', '{secret}']",
        '[enrolments]\nfile = "tables/link.csv"',
        'penalties = "../secret.csv"\n[enrolments]\nfile = "tables/own.csv"',
    ],
)
def test_a_project_file_cannot_lead_outside_its_folder(desk, tmp_path, lines):
    (secret := tmp_path / "secret.csv").write_text("student,exam\nhidden,ART\nhidden,BIO\n")
    (desk.root / "tables" / "own.csv").write_text("student,exam\ns1,ART\ns1,BIO\n")
    if "link" in lines:
        with suppress(OSError):
            (desk.root / "tables" / "link.csv").symlink_to(secret)
        if not (desk.root / "tables" / "link.csv").is_symlink():
            pytest.skip("this user cannot make links")
    (desk.root / "project.toml").write_text(f"version = 1\nperiods = 3\n{lines.format(secret=secret)}\n")
    state = desk.state
    assert "tables" in state["obstacle"] and state["exams"] == []
    assert "hidden" not in json.dumps(state)
    with pytest.raises(uetp.InputError):
        desk.step("upload", files=sent(more_csv="student,exam\ns2,ART\n"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [("a:b?.csv", "a_b_.csv"), ("NUL.csv", "_NUL.csv"), (".hidden.csv ", "hidden.csv"), ("~$a.xlsx", "_~$a.xlsx")],
)
def test_a_copy_has_a_name_that_every_system_allows(name, expected):
    assert table_name(name) == f"tables/{expected}"


@pytest.mark.parametrize(("text", "said"), [("{", "damaged"), ('{"version": 2}', "upgrade uetp")])
def test_a_damaged_or_newer_history_is_left_as_it_is(tmp_path, text, said):
    Folder(tmp_path).write(history.STEPS, text.encode())
    with pytest.raises(uetp.InputError, match=said), opened(tmp_path):
        pass
    assert (tmp_path / history.STEPS).read_text() == text


def test_a_folder_of_version_1_opens(tmp_path):
    shutil.unpack_archive(SAMPLES / "workbench-1.zip", tmp_path)
    with opened(tmp_path) as session:
        state = Desk(session).state
        assert (state["board"]["feasible"], state["solved"]["status"]) == (True, "optimal")
        assert (state["published"]["isCurrent"], state["undo"]) == (True, "publishing")
        assert Desk(session).step("undo")["published"] is None
