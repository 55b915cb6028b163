"""`uetp convert`: write an instance, its MIP or a timetable in another format."""

from argparse import Namespace

import uetp
from uetp.cli.files import check_outputs, list_files, read_instance


def execute(arguments: Namespace) -> int:
    """Write the instance, its MIP or a timetable, and list the files."""
    check_outputs(arguments, arguments.output)
    instance = read_instance(arguments)
    timetable = (
        uetp.read_timetable(arguments.timetable, instance, encoding=arguments.encoding) if arguments.timetable else None
    )
    options = {name: getattr(arguments, name) for name in ("by", "model", "subproblem", "name_students")}
    check_outputs(arguments, *uetp.write(arguments.output, instance, timetable, dry_run=True, **options))
    return list_files(arguments, uetp.write(arguments.output, instance, timetable, **options))
