"""A problem as integer arrays, with what all the methods share: its incumbent, its objective and a budget."""

from uetp.problem.problem import Problem

__all__ = ["Problem"]
