"""`uetp convert`: write an instance, its MIP or a timetable in another format."""

from argparse import Namespace

from uetp.cli.files import check_outputs, read_instance, write_files
from uetp.common.errors import InputError, file_error
from uetp.exact.mip import export
from uetp.formats.convert import SUFFIXES, instance_files
from uetp.formats.timetable import check_form, read_timetable, timetable_file
from uetp.reduce.together import united
from uetp.run.decomposition import named_piece


def execute(arguments: Namespace) -> int:
    output, suffix = arguments.output, arguments.output.suffix.lower()
    if arguments.timetable:
        return _convert_timetable(arguments)
    if suffix not in SUFFIXES + export.SUFFIXES:
        raise file_error(output, None, f"its ending must be one of {', '.join(SUFFIXES + export.SUFFIXES)}")
    if suffix in SUFFIXES and (arguments.subproblem or arguments.model):
        raise InputError("--subproblem and --model go with an .lp or .mps file")
    check_outputs(arguments, output)
    instance = read_instance(arguments)
    if suffix in SUFFIXES:
        files = {path: text.encode() for path, text in instance_files(instance, output).items()}
    else:
        problem = (
            named_piece(instance, arguments.subproblem).unmerged
            if arguments.subproblem
            else united(instance.problem, instance.leaders)
        )
        files = {output: export.model_text(problem, arguments.model or "mip", suffix)}
    return write_files(arguments, files)


def _convert_timetable(arguments: Namespace) -> int:
    check_outputs(arguments, output := arguments.output)
    check_form(output, instance := read_instance(arguments))
    fields = {"timetable": read_timetable(arguments.timetable, instance)}
    return write_files(arguments, {output: timetable_file(output, instance, fields, arguments.by)})
