"""What an office may ask of a timetable. Each rule is one class, and `catalogue` lists them all."""

from uetp.model.office import RuleRow as Rule  # noqa: F401  Pickles of uetp 0.1 name this class `uetp.rules.Rule`.
