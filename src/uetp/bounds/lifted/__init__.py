"""The lifted bound: a semidefinite programme with a row for each (exam, period). docs/bounds.md has the argument."""
