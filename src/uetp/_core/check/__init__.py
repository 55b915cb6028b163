"""The checker's compiled searches. They share no code with the solver's."""
