"""A run under an office's constraints: the whole is searched, and the paper's problem within it gives the bounds."""
