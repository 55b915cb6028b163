"""The report, in a real browser."""

import os
import re
import shutil
from datetime import datetime

import pytest
from playwright.sync_api import sync_playwright

import uetp

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, env={**os.environ, "LD_PRELOAD": ""})


@pytest.fixture
def report(cli, browser, tmp_path):
    """Write a report and open it. The test fails on any console error, dialog or request."""
    page, trouble, path = browser.new_page(), [], tmp_path / "report.html"
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def show(instance, *options, timetable=None):
        if timetable is None:
            cli("solve", *instance, "--iterations", 3_000_000, "-o", timetable := tmp_path / "t.json")
        assert cli("report", *instance, "--timetable", timetable, "-o", path, *options).status == 0
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert trouble == []


def found(page, text):
    page.fill("#search", text)
    return page.inner_text("#found")


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    return page.evaluate("document.documentElement.scrollWidth <= 360")


def test_the_example_without_students_identifiers(report, office, save):
    """Without its wish the example is the paper's problem, whose subproblems are drawn."""
    rules = save("rules.csv", "exam,rule,value\nMATH1,pin,2027-01-13 09:00\n")
    page = report([*office[: office.index("--rules")], "--rules", rules, "--quiet"], "--time-limit", 0.5)
    assert "Nobody has a clash" in page.inner_text("#verdict")
    assert page.locator(".period").count() == 10
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    assert found(page, "math1") == "MATH1: Wed 2027-01-13 09:00"
    assert found(page, "00042") == "Nothing matches."
    assert not any(f"{number:05}" in page.inner_text("body") + page.text_content("#data") for number in range(1, 151))
    assert fits_a_phone(page)
    page.emulate_media(media="print")
    assert not page.is_visible("#search")
    assert page.pdf().startswith(b"%PDF")


def test_labels_stay_text_and_students_can_be_found(report, hostile):
    page = report(hostile.options, "--name-students", "--time-limit", 0.2)
    assert sorted(page.locator(".period li bdi").all_text_contents()) == sorted(hostile.labels)
    assert page.locator("script").count() == 2
    assert found(page, "</script>").startswith("</script><script>alert(1)</script>: ")
    assert found(page, "<img").count("2027-03-") == 2


def test_a_timetable_that_clashes_is_called_unusable(report, example, save):
    exams = [line.split()[0] for line in example.read_text().splitlines()[1:19]]
    page = report([example], "--time-limit", 0.2, timetable=save("t.sol", "".join(f"{exam} 0\n" for exam in exams)))
    assert "cannot be used" in page.inner_text("#verdict")
    assert "A student has" in page.inner_text("#verdict")


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf()))


def test_rooms_are_found_and_their_door_lists_printed(report, hostile, save):
    names = ["<b>Hall</b>", "</script>Gym"]
    rooms = save("rooms.csv", "room,seats\n" + "".join(f"{name},9\n" for name in names))
    students = save("students.csv", "student,name,extra time\n=s1,<i>One</i>,25%\n=s2,<i>Two</i>,\n")
    page = report([*hostile.options, "--rooms", rooms, "--students", students], "--name-students", "--time-limit", 0.2)
    doors = page.locator(".door").count()
    assert page.locator(".fullness a").count() == doors >= 4
    assert sum(map(int, page.locator(".fullness a").all_text_contents())) == page.locator(".door li").count() == 32
    assert set(page.locator(".door h2").all_text_contents()) == set(names)
    assert page.locator("bdi *, i, img").count() == 0
    assert re.fullmatch(r"=s2 <i>Two</i>: .*, seat \d\)", found(page, "<i>two"))
    assert "09:00 until 11:00, <" in found(page, "#1")
    assert "2027-03-0" in found(page, "hall")
    assert fits_a_phone(page)
    page.evaluate("window.print = () => {}")
    page.click("[data-print=doors]")
    assert printed_pages(page) == doors
    page.click("[data-print=overview]")
    assert printed_pages(page) + doors == printed_pages(page)
    page.click("#found a")
    assert page.inner_text(".door:visible h2") == names[0]
    assert printed_pages(page) == 1


def test_a_long_door_list_is_legible_and_a_students_page_suits_a_phone(browser, tmp_path):
    pairs, start = [(f"student{number}", "A1") for number in range(150)], datetime(2027, 3, 1, 9)
    instance = uetp.Instance.from_enrolments(
        pairs, calendar=[(start, start.replace(hour=11))], rooms={"Hall" * 20: 150}
    )
    result, page = uetp.solve(instance, iterations=100), browser.new_page()
    uetp.write(tmp_path / "s.zip", instance, result, by="student")
    shutil.unpack_archive(tmp_path / "s.zip", tmp_path)
    page.goto((tmp_path / "student9.html").as_uri())
    assert fits_a_phone(page)
    assert page.inner_text(".place b") == "Seat 10"
    uetp.write(tmp_path / "doors.html", instance, result, by="room", name_students=True)
    page.goto((tmp_path / "doors.html").as_uri())
    page.emulate_media(media="print")
    line = page.locator(".door li").last
    assert line.evaluate("line => parseFloat(getComputedStyle(line).fontSize)") >= 14 * 96 / 72 - 0.1
    assert line.evaluate("line => getComputedStyle(line, '::before').borderTopStyle") == "solid"
    assert 2 <= printed_pages(page) <= 3
    page.close()


def test_nottingham_is_searched_by_exam_and_room(report, data):
    folder = data / "offices" / "nottingham"
    tables = [
        part for name in ("calendar", "exams", "rooms", "rules") for part in (f"--{name}", folder / f"{name}.csv")
    ]
    page = report([folder / "enrolments.csv", *tables], "--time-limit", 0.5, timetable=folder / "feasible.csv")
    assert found(page, "aa2016") == "AA2016E1: Thu 1995-02-02 09:00 until 10:30, PRTLND-GRND (20)"
    assert "AA2016E1 (20)" in found(page, "prtlnd")
    assert page.locator(".fullness .closed").count() == 1
    assert "S00001" not in page.content()


def test_pur93_stays_usable(report, data):
    instance, timetable = data / "opthub" / "pur93.in", data / "timetables" / "pur93.lines.sol"
    page = report([instance], "--name-students", "--time-limit", 0.5, timetable=timetable)
    assert page.locator(".period li").count() == 2419
    assert "125,249" in page.inner_text("#verdict")
    assert found(page, "s30032").startswith("s30032: ")
    assert "more: type more" in found(page, "s")
    assert page.locator("#found p").count() == 30
    assert fits_a_phone(page)
