"""The names that options take. They stand apart so that `--help` needs no slow import."""

FORMATS = ("opthub", "toronto", "itc2007", "itc2007-full", "polito", "table")
VIEWS = ("exam", "period", "student", "room")
MIP_METHODS = ("mip", "mip-paper")
METHODS = ("auto", "search", "enumerate", *MIP_METHODS)
SET_SUFFIXES = {".crs", ".exm", ".slo", ".stu"}  # Files of which several make one instance.
DEFAULT_SECONDS = 60.0
