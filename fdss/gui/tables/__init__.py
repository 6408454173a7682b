"""Editors for the project's tables."""
