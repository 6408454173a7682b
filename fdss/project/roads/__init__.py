"""Haul distances along the imported roads."""
