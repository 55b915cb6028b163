"""The hottest loops, written once over vector operations and compiled for each width of vector."""
