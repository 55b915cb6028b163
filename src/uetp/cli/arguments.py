"""The commands' options and help."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from uetp import __version__
from uetp.cli.console import BAD_INPUT, complain
from uetp.common.choices import FORMATS, METHODS, MIP_METHODS, VIEWS


class Parser(argparse.ArgumentParser):
    """Reports a bad option in one line, like any other bad input."""

    def error(self, message: str) -> NoReturn:
        complain("error", f"{message} (see '{self.prog} --help')")
        self.exit(BAD_INPUT)


def seconds(text: str) -> float:
    """The type of a time limit. argparse names it in its error: "invalid seconds value"."""
    if not float(text) >= 0:
        raise ValueError(text)
    return float(text)


def setting(text: str) -> tuple[str, str]:
    """The type of --set: what stands before the first equals sign, and what stands after it."""
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not like rooms.sheet=Halls")
    return key.strip().lower(), value


def parser() -> Parser:
    """The parser of the whole command line."""
    top = Parser(
        prog="uetp",
        description="Exam timetables, with a lower bound that says how good they are.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="examples:",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"uetp {__version__}")
    subparsers = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add_command(name: str, purpose: str, example: str, add_input: Callable[[Parser], None] = _add_input) -> Parser:
        example = f"uetp {name} {example}"
        top.epilog = f"{top.epilog}\n  {example}"
        command = subparsers.add_parser(
            name, help=purpose, description=purpose, epilog=f"example: {example}", allow_abbrev=False
        )
        command.set_defaults(command=name)
        add_input(command)
        _add_common(command)
        return command

    add_command("serve", "open the workbench in a browser", "enrolments.xlsx", _add_serve)
    init = add_command(
        "init", "write a project file that says how to read the input", "export.csv --rooms rooms.csv -o june.toml"
    )
    init.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the .toml file to write")
    _add_solve(add_command("solve", "find a timetable and a lower bound", "sta83.in -o sta83.sol"))
    _add_evaluate(add_command("evaluate", "score a timetable, and ask about it", "sta83.in --timetable sta83.sol"))
    add_command("info", "show how each table is read, and describe the instance", "sta-f-83.crs --periods 13")
    _add_effort(add_command("bound", "find a lower bound alone", "car91.in --time-limit 10"))
    _add_verify(add_command("verify", "check a certificate", "sta83.in --certificate sta83.cert.json"))
    _add_report(
        add_command(
            "report",
            "write a page to read, search and print",
            "enrolments.csv --calendar dates.csv --timetable out.xlsx -o report.html",
        )
    )
    _add_convert(
        add_command("convert", "write an instance, its MIP or a timetable in another format", "sta83.in -o sta83.lp")
    )
    return top


def _add_input(command: Parser) -> None:
    command.add_argument(
        "input",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="the instance, or a project file; one file of a set is enough",
    )
    command.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def _add_serve(command: Parser) -> None:
    command.add_argument(
        "input",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="tables, a project file, or the workbench's folder; default: the current folder",
    )
    command.add_argument("--port", type=int, metavar="N", help="default 8765, or a free one; 0 takes a free one")
    command.add_argument("--no-browser", action="store_true", help="only print the address")


def _add_common(command: Parser) -> None:
    command.add_argument("--quiet", action="store_true", help="show no progress and no notes")
    command.add_argument("-v", "--verbose", action="store_true", help="log the build, and each phase's time and gain")
    reading = command.add_argument_group("reading the input")
    reading.add_argument("--periods", type=int, metavar="N", help="the number of periods; overrides the file's")
    reading.add_argument("--calendar", type=Path, metavar="FILE", help="a table of the periods' dates and start times")
    reading.add_argument("--rules", type=Path, metavar="FILE", help="a table of exam, rule and value")
    reading.add_argument("--penalties", metavar="LIST|FILE", help="by distance (default 16,8,4,2,1), or a matrix")
    for role in ("student", "exam"):
        reading.add_argument(f"--{role}-column", metavar="NAME", help="its heading, or its number from 1")
    reading.add_argument("--sheet", metavar="NAME", help="the one sheet of a workbook that has the enrolments")
    reading.add_argument("--encoding", metavar="NAME", help="the code page of text that is not UTF-8 or UTF-16")
    reading.add_argument("--format", choices=FORMATS, help="needed only where the files leave it open")
    reading.add_argument(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="TABLE.KEY=VALUE",
        help="one key of a project file, such as rooms.sheet=Halls; repeatable",
    )
    office = command.add_argument_group("seats, rooms and limits")
    office.add_argument("--exams", type=Path, metavar="FILE", help="a table of exam, duration and title")
    office.add_argument("--rooms", type=Path, metavar="FILE", help="a table of room and seats")
    office.add_argument("--students", type=Path, metavar="FILE", help="a table of student, name, extra time and room")
    office.add_argument("--staff", type=Path, metavar="FILE", help="a table of person, exam and unavailable")
    office.add_argument("--seats", type=int, metavar="N", help="the most students in any period")
    office.add_argument(
        "--at-most",
        action="append",
        metavar="LIMIT",
        help="a student's exams: 2 in a day, 3/2 in days, 2/24h in hours, 2/3p in periods; 2:100 is a wish; repeatable",
    )
    office.add_argument("--max-rooms", type=int, metavar="N", help="the most rooms for one exam")
    office.add_argument("--no-sharing", action="store_true", help="a room holds one exam at a time")
    office.add_argument("--no-splitting", action="store_true", help="an exam's students sit in one room")
    session = command.add_argument_group("publishing")
    session.add_argument("--name", metavar="TEXT", help="titles the outputs, and keeps .ics events apart from others'")
    session.add_argument("--timezone", metavar="ZONE", help="of the calendar's times, for .ics; such as Europe/Dublin")


def _add_effort(command: Parser) -> None:
    command.add_argument(
        "--time-limit", type=seconds, metavar="S", help="seconds for the whole call, or inf (default 60)"
    )
    command.add_argument("--threads", type=int, metavar="N", help="default: the processors available")
    command.add_argument(
        "--certificate", type=Path, metavar="FILE", help="write the bound's argument, for 'uetp verify'"
    )


def _add_view(command: Parser) -> None:
    command.add_argument(
        "--by",
        choices=VIEWS,
        default="exam",
        help="a table's rows (default exam); student for a .zip of students' own timetables; room for .html door lists",
    )


def _add_solve(command: Parser) -> None:
    command.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".xlsx, .csv, .ics, .json, .zip, or else lines"
    )
    _add_view(command)
    _add_effort(command)
    command.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")
    command.add_argument("--iterations", type=int, metavar="N", help="steps a thread instead of time; repeatable")
    command.add_argument("--method", choices=METHODS, default="auto", help="default auto")
    command.add_argument("--start", type=Path, metavar="TIMETABLE", help="continue from this; the result is no worse")
    command.add_argument("--keep", type=Path, metavar="TIMETABLE", help="republish this with the fewest changes")
    command.add_argument("--freeze", metavar="WHEN", help="with --keep: change nothing that starts before this time")
    command.add_argument(
        "--best-effort", action="store_true", help="if no timetable is found, hurt the fewest students"
    )
    command.add_argument("--checkpoint", type=Path, metavar="FILE", help="save progress here, and resume from it")
    command.add_argument("--scheduler", metavar="ADDRESS", help="send the work to this Dask cluster")


def _add_evaluate(command: Parser) -> None:
    command.add_argument("--timetable", type=Path, required=True, metavar="FILE", help="the timetable to score")
    command.add_argument("--against", type=Path, metavar="FILE", help="an older timetable: list what changed since")
    command.add_argument("--exam", metavar="EXAM", help="list where else this exam could go, and what is in the way")


def _add_verify(command: Parser) -> None:
    command.add_argument("--certificate", type=Path, required=True, metavar="FILE", help="the certificate to check")
    command.add_argument("--time-limit", type=seconds, default="inf", metavar="S", help="seconds for the whole call")
    command.add_argument("--threads", type=int, metavar="N", help="default: the processors available")
    command.add_argument("--dimacs", type=Path, metavar="FOLDER", help="write the formula of each SAT argument here")


def _add_report(command: Parser) -> None:
    command.add_argument("--timetable", type=Path, required=True, metavar="FILE", help="the timetable to show")
    command.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the HTML file to write")
    command.add_argument("--name-students", action="store_true", help="show students' identifiers, and search by them")
    command.add_argument(
        "--time-limit", type=seconds, default=10, metavar="S", help="seconds for the bound (default 10)"
    )
    command.add_argument("--threads", type=int, metavar="N", help="default: the processors available")


def _add_convert(command: Parser) -> None:
    command.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help=".in, .crs, .exm, .lp or .mps"
    )
    command.add_argument(
        "--model", choices=MIP_METHODS, help="for .lp and .mps: the model of this method (default mip)"
    )
    command.add_argument("--subproblem", metavar="NAME", help="for .lp and .mps: only this subproblem")
    command.add_argument(
        "--timetable", type=Path, metavar="FILE", help="write this instead, in any form that solve writes"
    )
    command.add_argument("--name-students", action="store_true", help="for .html: show students' identifiers")
    _add_view(command)
