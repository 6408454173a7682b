"""The name under which the examples ask for a word."""

from fdss.exchange.importers.mapping.headings import has_word as heading_score

__all__ = ["heading_score"]
