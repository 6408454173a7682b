"""The plan as plain tables, its audit and comparisons."""
