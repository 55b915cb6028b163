"""The command line: options and printing."""

from uetp.cli.entry import main

__all__ = ["main"]
