"""Time the workbench in Chromium, on Nottingham and on an office of ten Nottinghams side by side.

On Nottingham, the timetable should show within 2 s of opening, an exam's alternatives within 0.2 s of picking it, and a
move within 0.3 s. Ten times the office may take ten times as long. Each time runs to the frame that shows the result,
and is a median beside the worst. A move shows, with its cost, before it is saved and the other figures follow. The page
is opened as soon as its address is printed, so opening includes reading the tables.
"""

import argparse
import csv
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

from common import DATA, print_header, print_row, reference
from playwright.sync_api import sync_playwright

import uetp

OFFICE = DATA / "offices" / "nottingham"
TABLES = ("calendar", "exams", "rooms", "rules")
TARGETS = {"open": 2.0, "alternatives": 0.2, "move": 0.3}
# Clicks one element, and gives the seconds until the frame that shows each of some others.
TIMED_CLICK = """async ([clicked, ...awaited]) => {
  const [started, seconds] = [performance.now(), []];
  document.querySelector(clicked).click();
  for (const selector of awaited) {
    while (!document.querySelector(selector)) await new Promise((resolve) => setTimeout(resolve, 4));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    seconds.push((performance.now() - started) / 1000);
  }
  return seconds;
}"""


def copy_office(folder, copies):
    """Write the office's tables so many times over. The copies share the calendar, and nothing else."""
    rows = {path.stem: list(csv.DictReader(path.read_text("utf-8").splitlines())) for path in OFFICE.glob("*.csv")}
    labels = {row["exam"] for row in rows["exams"]} | {row["room"] for row in rows["rooms"]}
    labels |= {row["student"] for row in rows["enrolments"]}

    def renamed(cell, copy):
        return ";".join(
            f"{each}x{copy}" if copy and each in labels else each for each in map(str.strip, cell.split(";"))
        )

    for name in ("enrolments", "feasible", *TABLES):
        made = [{key: renamed(row[key], copy) for key in row} for copy in range(copies) for row in rows[name]]
        if name == "calendar":
            made = [row | {"seats": copies * int(row["seats"])} for row in rows[name]]
        with (folder / f"{name}.csv").open("w", newline="") as stream:
            writer = csv.DictWriter(stream, list(made[0]))
            writer.writeheader()
            writer.writerows(made)


@contextmanager
def served(folder):
    options = [f"--{name}={name}.csv" for name in TABLES]
    command = [sys.executable, "-m", "uetp", "serve", "enrolments.csv", *options, "--port=0", "--no-browser", "--quiet"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def prepare(folder, copies):
    """Make a workbench's folder with a timetable in it, and return the exams."""
    copy_office(folder, copies)
    with served(folder), warnings.catch_warnings(action="ignore"):
        instance = uetp.read(folder / "enrolments-workbench" / "project.toml")
    with warnings.catch_warnings(action="ignore"):
        timetable = uetp.read_timetable(folder / "feasible.csv", instance)
        uetp.write(folder / "enrolments-workbench" / "timetable.json", instance, timetable)
    return instance.exams


def measure(page, address, exams):
    """The seconds that opening took, and that picking and moving each of the exams did."""
    started = time.monotonic()
    page.goto(address)
    page.locator(".chip").first.wait_for(timeout=120_000)
    page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))")
    seconds = {"open": [time.monotonic() - started], "alternatives": [], "move": [], "saved": []}
    for exam in exams:
        chip = f'[data-exam="{exam}"]'
        seconds["alternatives"] += page.evaluate(TIMED_CLICK, [chip, ".period.here"])
        if (free := page.locator(".places :is(.open, .better)")).count():
            period = free.first.get_attribute("id").removeprefix("place-")
            free.first.click()
            moved = f'[data-period="{period}"] {chip}'
            shown, saved = page.evaluate(TIMED_CLICK, ["#detail .primary", moved, f"{moved}:not(.unsaved)"])
            seconds["move"].append(shown)
            seconds["saved"].append(saved)
            page.locator(".period.here").wait_for()
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=(1, 10), help="of the office (default 1 10)")
    parser.add_argument("--exams", type=int, default=20, help="to pick and move (default 20)")
    arguments, missed = parser.parse_args(), False
    reference()  # It ends the benchmark if there is no data.
    print_header("exams", "open", "alternatives", "worst", "move shown", "worst", "move saved", "worst")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for copies in arguments.copies:
            with tempfile.TemporaryDirectory() as folder:
                exams = prepare(Path(folder), copies)
                with browser.new_page(viewport={"width": 1280, "height": 720}) as page, served(folder) as address:
                    seconds = measure(page, address, random.Random(0).sample(exams, arguments.exams))
            spread = [pick(seconds[kind]) for kind in list(seconds)[1:] for pick in (statistics.median, max)]
            print_row(len(exams), *(f"{each:.2f}" for each in (*seconds["open"], *spread)))
            missed |= any(statistics.median(seconds[kind]) > copies * most for kind, most in TARGETS.items())
    return missed


if __name__ == "__main__":
    sys.exit(main())
