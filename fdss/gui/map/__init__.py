"""The map: regions, stands, sites, mills and flows."""
