"""Prepare problems for the methods: cut the paper's into independent pieces, or compile one with side constraints."""
