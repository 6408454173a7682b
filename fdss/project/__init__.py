"""The tables: schema, validation, scenarios and the saved forms."""
