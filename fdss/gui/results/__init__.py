"""The shown plans, as cards, charts and tables."""
