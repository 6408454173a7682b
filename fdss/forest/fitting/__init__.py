"""Yield curves for a forest that has no yield table: fitted to its register, or made from a few figures."""
