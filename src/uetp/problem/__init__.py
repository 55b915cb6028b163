"""A problem as integer arrays, with the incumbent, the budget and the arguments that the methods share."""

from uetp.problem.problem import Problem

__all__ = ["Problem"]
