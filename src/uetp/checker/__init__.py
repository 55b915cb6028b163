"""Check certificates, with none of the solver's code."""
