"""The panel for solving, scenarios and what-if changes."""
