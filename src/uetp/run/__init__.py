"""A call to the solver: who gets the time, what is saved, and the result."""
