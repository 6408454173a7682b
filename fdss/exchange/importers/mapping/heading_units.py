"""The name under which the examples ask for a unit."""

from fdss.exchange.importers.mapping.headings import volume_unit_in

__all__ = ["volume_unit_in"]
