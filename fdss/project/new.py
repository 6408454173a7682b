"""What a project starts from."""

from fdss.project.project import Project
from fdss.project.schema import SETTINGS

_STARTING_VALUES = {
    "period_years": 5,
    "forest_periods": 20,
    "network_periods": 20,  # So that no period's cutting and treatments are free.
    "discount_rate": 0.05,
    "cash_timing": "spread",
    "ending_stock": 0.8,  # So that the last period cannot strip the forest.
}
_SHOWN_DEFAULTS = ("name", "area_unit", "volume_unit", "distance_unit", "currency")


def new_project() -> Project:
    """Empty tables, and settings to begin with."""
    values = {name: SETTINGS[name].default for name in _SHOWN_DEFAULTS} | _STARTING_VALUES
    return Project({"settings": [{"setting": name, "value": values[name]} for name in SETTINGS if name in values]})
