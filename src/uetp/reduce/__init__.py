"""Cut a problem into independent pieces."""
