"""`write` and `read_timetable`, as a program calls them."""

import json

import highspy
import icalendar
import networkx as nx
import numpy as np
import pytest
from paths import ROOT
from tiny import toy

import uetp
from uetp.report import page

OFFICE = ROOT / "examples" / "office"
TRIANGLE = [(student, exam) for student in "xyz" for exam in "abc"]


@pytest.fixture(scope="module")
def solved():
    instance = uetp.read(OFFICE / "enrolments.csv", calendar=OFFICE / "calendar.csv", rules=OFFICE / "rules.csv")
    return instance, uetp.solve(instance, iterations=1000)


@pytest.fixture
def fresh_bounds(monkeypatch):
    """The instances for which a report sought a bound of its own."""
    asked = []
    monkeypatch.setattr(page, "lower_bound", lambda each, *_, **__: asked.append(each) or uetp.lower_bound(each))
    return asked


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("name", ["t.sol", "t.txt", "t", "t.json", "t.csv", "t.tsv", "t.xlsx", "T.XLSX"])
def test_a_timetable_comes_back(solved, tmp_path, capfd, name, plain):
    instance, result = solved
    given = {exam: np.int32(period) for exam, period in result.timetable.items()} if plain else result
    assert uetp.write(str(tmp_path / name), instance, given) == list(tmp_path.iterdir()) == [tmp_path / name]
    assert uetp.read_timetable(str(tmp_path / name), instance) == result.timetable
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["t.sol", "t.json", "t.csv", "t.xlsx"])
def test_labels_come_back_as_they_were_given(tmp_path, name):
    timetable = {7: 0, ("BIO", 2): 1, "two words": 2}
    instance = uetp.Instance.from_enrolments([("ann", exam) for exam in timetable], 3)
    uetp.write(tmp_path / name, instance, timetable)
    assert uetp.read_timetable(tmp_path / name, instance) == timetable


@pytest.mark.parametrize("by", ["exam", "period", "student"])
def test_by_chooses_the_rows_and_format_outranks_the_ending(solved, tmp_path, by):
    uetp.write(tmp_path / "t.json", *solved, format="CSV", by=by)
    assert (tmp_path / "t.json").read_text("utf-8-sig").startswith(f'"{by}",')


def test_json_holds_a_results_fields_and_claims_none_for_a_mapping(solved, tmp_path):
    (instance, result), path = solved, tmp_path / "t.json"
    uetp.write(path, instance, result)
    assert json.loads(path.read_text()).keys() == {"format", "version", "made_for", *vars(result)}
    uetp.write(path, instance, dict(result.timetable))
    assert json.loads(path.read_text()).keys() == {"format", "version", "timetable", "starts", "made_for"}


def test_icalendar_has_an_event_for_each_exam(solved, tmp_path):
    uetp.write(tmp_path / "t.ics", *solved)
    assert len(icalendar.Calendar.from_ical((tmp_path / "t.ics").read_bytes()).walk("VEVENT")) == len(solved[0].exams)


@pytest.mark.parametrize(("ending", "others"), [("in", []), ("crs", ["stu"]), ("exm", ["stu", "slo"])])
@pytest.mark.filterwarnings("ignore:.*does not hold the periods")
def test_an_instance_comes_back(tmp_path, ending, others):
    files = uetp.write(tmp_path / f"i.{ending}", uetp.Instance.from_enrolments(TRIANGLE, 4))
    assert files == [tmp_path / f"i.{each}" for each in (ending, *others)]
    again = uetp.read(files[0], 4)
    assert (again.exams, len(again.students), uetp.solve(again).cost) == (("a", "b", "c"), 3, 84)


@pytest.mark.parametrize(
    ("instance", "lost"),
    [
        (uetp.Instance.from_graph(nx.Graph([("a", "b", {"weight": 5})]), 4), "weights"),
        (uetp.Instance.from_graph(nx.Graph([("a", "b", {"weight": 0})]), 4), "weights"),
        (uetp.Instance.from_enrolments(TRIANGLE, 4, allowed={"a": [0]}), "allowed periods"),
        (uetp.Instance.from_enrolments([("ann", 1), ("ann", "1")], 4), "rename"),
    ],
)
def test_an_instance_is_not_written_as_another(tmp_path, instance, lost):
    with pytest.raises(uetp.InputError, match=lost):
        uetp.write(tmp_path / "i.in", instance)


@pytest.mark.parametrize(("name", "model"), [("m.lp", None), ("m.mps", "mip-paper")])
def test_a_model_has_the_optimum(tmp_path, name, model):
    uetp.write(tmp_path / name, uetp.Instance.from_enrolments(TRIANGLE, 4), model=model)
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(84)


@pytest.mark.parametrize("name", ["r.html", "r.htm"])
def test_a_report_takes_its_bound_from_the_result_or_the_keyword(tmp_path, fresh_bounds, name):
    instance, path = uetp.Instance.from_enrolments([("Ann Other", exam) for exam in "abc"], 4), tmp_path / name
    result = uetp.solve(instance)
    uetp.write(path, instance, result, title="June <resits>")
    assert "June &lt;resits&gt;" in path.read_text("utf-8")
    assert "Ann Other" not in path.read_text("utf-8")
    uetp.write(path, instance, dict(result.timetable), bound=uetp.lower_bound(instance), name_students=True)
    assert "Ann Other" in path.read_text("utf-8")
    assert fresh_bounds == []


def test_a_report_does_not_use_the_bound_of_another_instance(tmp_path, fresh_bounds):
    free = uetp.Instance.from_enrolments(TRIANGLE, 6)
    narrow = uetp.Instance.from_enrolments(TRIANGLE, 6, allowed=dict.fromkeys("abc", range(3)))
    result, bound = uetp.solve(narrow), uetp.lower_bound(narrow)
    assert result.cost == bound.value > uetp.solve(free).cost

    def report(*arguments, **options):
        uetp.write(tmp_path / "r.html", *arguments, **options)
        return (tmp_path / "r.html").read_text("utf-8")

    true = report(free, dict(result.timetable))
    assert report(free, result) == report(free, dict(result.timetable), bound=bound) == true != report(narrow, result)
    assert fresh_bounds == [free] * 3


def test_a_report_pairs_bounds_with_subproblems_whatever_the_order_of_the_input(tmp_path):
    pairs = [*TRIANGLE, *((student, exam) for student in "uvw" for exam in "def")]
    instance, turned = (uetp.Instance.from_enrolments(each, 4) for each in (pairs, pairs[::-1]))
    timetable, pages = {"a": 0, "b": 1, "c": 2, "d": 0, "e": 1, "f": 3}, []
    for source in (instance, turned):
        uetp.write(tmp_path / "r.html", instance, timetable, bound=uetp.lower_bound(source))
        pages.append((tmp_path / "r.html").read_text("utf-8"))
    assert pages[0] == pages[1]


def test_a_dry_run_names_the_files_and_writes_none(solved, tmp_path):
    for name in ("t.sol", "t.csv", "t.xlsx", "t.ics", "t.html"):
        assert uetp.write(tmp_path / name, solved[0], {}, dry_run=True) == [tmp_path / name]
    plain = uetp.Instance.from_enrolments(TRIANGLE, 4)
    assert [len(uetp.write(tmp_path / name, plain, dry_run=True)) for name in ("i.in", "i.exm", "m.lp")] == [1, 3, 1]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"path": 7}, "`path`"),
        ({"path": "a\0b"}, "`path`"),
        ({"path": "."}, "is a folder"),
        ({"path": "missing/t.csv"}, "does not exist"),
        ({"path": "t.ics"}, "needs dates"),
        ({"instance": "college.in"}, "`instance`"),
        ({"result": [0, 1, 2]}, "`result`"),
        ({"by": "room"}, "`by`"),
        ({"by": "day"}, "`by`"),
        ({"path": "r.html", "bound": 84}, "`bound`"),
        ({"result": None}, "without a timetable"),
        ({"result": None, "path": "m.lp", "model": "sat"}, "`model`"),
        ({"result": None, "path": "m.lp", "subproblem": "E9"}, "no subproblem 'E9'"),
        ({"result": None, "path": "i.in", "model": "mip"}, ".lp or .mps"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, monkeypatch, changes, expected, dry_run):
    monkeypatch.chdir(tmp_path)
    instance = uetp.Instance.from_enrolments(TRIANGLE, 4)
    arguments = {"path": "t.csv", "instance": instance, "result": {"a": 0, "b": 1, "c": 3}} | changes
    with pytest.raises(uetp.InputError, match=expected):
        uetp.write(**arguments, dry_run=dry_run)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["t.sol", "t.json", "t.xlsx", "r.html"])
def test_a_timetable_that_does_not_fit_leaves_the_old_file(save, name):
    path, instance = save(name, "old"), uetp.Instance.from_enrolments(TRIANGLE, 2)
    for result, expected in (
        ({"a": 0, "b": 1}, "no period for exam 'c'"),
        ({"a": 0, "b": 1, "c": 2}, "period of exam 'c'"),
        (uetp.solve(toy()), "unknown exam"),
        (uetp.solve(instance), "no timetable"),
    ):
        with pytest.raises(uetp.InputError, match=expected):
            uetp.write(path, instance, result)
    assert path.read_text() == "old"


def test_bad_arguments_of_read_timetable(save, tmp_path):
    instance, path = uetp.Instance.from_enrolments(TRIANGLE, 4), save("t.sol", "a 0\nb 1\n")
    for arguments, expected in (
        ((instance, path), "`path`"),
        ((path, None), "`instance`"),
        ((tmp_path / "missing", instance), "cannot read"),
        ((path, instance), "such as 'c'"),
    ):
        with pytest.raises(uetp.InputError, match=expected):
            uetp.read_timetable(*arguments)
