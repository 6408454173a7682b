"""An invented district shaped like a real one: reserves, watersheds, mills that exist and markets with limits."""

from typing import Any

from fdss.forest.growth import SITES as GROWTH
from fdss.forest.growth import curve_name, volumes
from fdss.forest.samples import district_land as land
from fdss.forest.silviculture import Planting, Thinning, with_scenario_without
from fdss.project.mill_costs import capacity_options
from fdss.project.project import Project, records

_SETTINGS = {
    "name": "District forest",
    "period_years": 5,
    "forest_periods": 16,
    "network_periods": 6,
    "discount_rate": 0.06,
    "area_unit": "ha",
    "volume_unit": "m3",
    "distance_unit": "km",
    "currency": "$",
    "crs": land.CRS,
    "road_factor": 1.4,
    "ending_stock": 0.85,
    "capital_budget": 45_000_000,
}
# The growth model's columns that make up each of the district's.
_YIELDS = {
    "Softwood": ["SW"],
    "Hardwood": ["HW"],
    "Softwood sawlog": ["sStudLog", "sLog"],
    "Softwood pulpwood": ["sPlpLog"],
    "Hardwood sawlog": ["hLog"],
    "Hardwood pulpwood": ["hPlpLog", "hStudLog"],
}
# Base capacity, base cost, smallest and largest size, number of sizes.
_SIZES = {
    "Sawmill": (100_000, 30_000_000, 50_000, 140_000, 4),
    "Hardwood mill": (10_000, 4_500_000, 4_000, 12_000, 3),
    "Pellet plant": (60_000, 13_000_000, 30_000, 90_000, 3),
    "Power plant": (40_000, 14_000_000, 20_000, 60_000, 3),
}
_THINNING = Thinning(
    name="thinning",
    min_age=30,
    max_age=45,
    share=0.3,
    half_life=12,
    wait_years=10,
    harvest_cost=3,
    attribute="terrain",
    value="gentle",
)
_PLANTING = Planting(name="planting", gain=0.4, cost=450)

# fmt: off
_TABLES = {
    "settings": records("setting value", _SETTINGS.items()),
    "sites": records("site x y", ((name, *land.to_map(place)) for name, place in land.SITES.items())),
    "wood_types": records("wood_type harvest_cost flow_rule flow_tolerance later_value", [
        ("Softwood", 24, "even", 0.1, 25),
        ("Hardwood", 27, "even", 0.2, 15),
    ]),
    "log_types": records("log_type wood_type stumpage haul_cost loading_cost disposal_cost", [
        ("Softwood sawlog", "Softwood", 16, 0.17, 3, None),
        ("Softwood pulpwood", "Softwood", 3, 0.17, 3, 4),
        ("Hardwood sawlog", "Hardwood", 20, 0.19, 3, None),
        ("Hardwood pulpwood", "Hardwood", 3, 0.19, 3, 4),
    ]),
    "byproducts": records("byproduct haul_cost loading_cost disposal_cost", [
        ("Chips", 0.14, 1, 6),
        ("Bark", 0.14, 1, 5),
    ]),
    "mill_types": records("mill_type unit fixed_cost variable_cost min_utilisation", [
        ("Sawmill", "m3", 1_400_000, 52, 0.5),
        ("Hardwood mill", "m3", 250_000, 110, 0),
        ("Pellet plant", "t", 700_000, 62, 0.4),
        ("Power plant", "MWh", 600_000, 18, 0),
    ]),
    "capacity_options": records("mill_type capacity capital_cost", (
        (mill, size, round(cost, -5)) for mill, sizes in _SIZES.items() for size, cost in capacity_options(*sizes)
    )),
    "mill_inputs": records("mill_type input conversion", [
        ("Sawmill", "Softwood sawlog", 0.48),
        ("Hardwood mill", "Hardwood sawlog", 0.5),
        ("Pellet plant", "Softwood pulpwood", 0.42), ("Pellet plant", "Hardwood pulpwood", 0.5),
        ("Pellet plant", "Chips", 0.42),
        ("Power plant", "Softwood pulpwood", 0.55), ("Power plant", "Hardwood pulpwood", 0.65),
        ("Power plant", "Chips", 0.55), ("Power plant", "Bark", 0.5),
    ]),
    "mill_byproducts": records("mill_type byproduct share", [
        ("Sawmill", "Chips", 0.36), ("Sawmill", "Bark", 0.1),
        ("Hardwood mill", "Chips", 0.34), ("Hardwood mill", "Bark", 0.1),
        ("Pellet plant", "Bark", 0.1),
    ]),
    "existing_mills": records("mill_type site capacity keep_cost closing_cost expansion_credit", [
        ("Sawmill", "Millbank", 65_000, 2_000_000, 1_500_000, 17_000_000),
        ("Sawmill", "North Siding", 25_000, 3_000_000, 800_000, 6_000_000),
        ("Hardwood mill", "Forks", 4_000, 300_000, 200_000, 1_800_000),
    ]),
    "distances": records("region site distance", [("Otter 3", "Forks", 38), ("Otter 1", "North Siding", 61)]),
    "site_distances": records("from_site to_site distance", [("Forks", "Port Alder", 37), ("Millbank", "Forks", 27)]),
    "products": records("product mill_type price groups", [
        ("Lumber", "Sawmill", 235, "sawn"),
        ("Hardwood lumber", "Hardwood mill", 420, "sawn"),
        ("Pellets", "Pellet plant", 165, "energy"),
        ("Electricity", "Power plant", 95, "energy"),
    ]),
    "sales_limits": records("product first_period last_period minimum maximum", [
        ("Lumber", 1, 2, 250_000, 600_000),
        ("Lumber", 3, None, None, 700_000),
        ("Pellets", None, None, None, 300_000),
        ("Electricity", None, None, None, 200_000),
    ]),
    "log_markets": records("market log_type direction price site max_volume", [
        ("Pulp mill softwood", "Softwood pulpwood", "sell", 40, "Port Alder", 250_000),
        ("Firewood", "Hardwood pulpwood", "sell", 34, "", 60_000),
        ("Sawlog export", "Softwood sawlog", "sell", 58, "Port Alder", None),
        ("Veneer buyer", "Hardwood sawlog", "sell", 75, "Port Alder", None),
        ("Private woodlots", "Softwood sawlog", "buy", 72, "Millbank", 80_000),
    ]),
    "period_factors": records("table row column first_period factor", [
        ("products", "Pellets", "price", 3, 1.05),
        ("log_markets", "Pulp mill softwood", "price", 3, 0.9),
    ]),
    "forest_rules": records("rule measure attribute value age first_period minimum maximum", [
        ("Old forest", "old_share", "", "", 90, None, 0.2, None),
        ("Watershed protection", "young_share", "watershed", "", 15, 3, None, 0.21),
        ("Steep ground", "harvest_area", "terrain", "steep", None, None, None, 1200),
    ]),
    "scenarios": records("scenario table row column multiply set", [
        ("Housing boom", "products", "sawn", "price", 1.25, ""),
        ("Lumber slump", "products", "sawn", "price", 0.8, ""),
        ("Green energy", "products", "energy", "price", 1.35, ""),
        ("Pulp mill closes", "log_markets", "Pulp mill softwood", "max_volume", None, 0),
        ("More old forest", "forest_rules", "Old forest", "minimum", None, 0.23),
        ("Build in stages", "settings", "build_periods", "value", None, "1 3 5"),
        ("Build in stages", "mill_types", "*", "reuse", None, 0.8),
        ("Build in stages", "sales_limits", "Lumber@1@2", "maximum", None, 325_000),  # The market grows only later.
    ]),
    "probabilities": records("scenario probability", [
        ("base", 0.4), ("Housing boom", 0.15), ("Lumber slump", 0.2), ("Green energy", 0.15), ("Pulp mill closes", 0.1),
    ]),
}
# fmt: on


def district_forest() -> Project:
    project = Project(_TABLES | land.district_land() | _growth())
    softwood = [curve_name(site_class, "softwood") for site_class in land.SITE_CLASSES]
    for recipe in (_THINNING, _PLANTING):
        project = with_scenario_without(recipe.added_to(project, softwood), recipe.name)
    return project


def _growth() -> dict[str, list[dict[str, Any]]]:
    """Stands regrow by themselves, thinly, unless they are planted."""
    curves = []
    yields = []
    for cover in land.COVERS:
        for site_class in land.SITE_CLASSES:
            name = curve_name(site_class, cover)
            curves.append((name, GROWTH[site_class].early_age - 5, 160, 0.7, 150))
            for age in range(0, 101, 10):
                grown = volumes(site_class, cover, age)
                yields.append(
                    (name, age, *(round(sum(grown[part] for part in parts), 1) for parts in _YIELDS.values()))
                )
    return {
        "curves": records("curve min_age max_age regrowth_stocking regeneration_cost", curves),
        "yields": [dict(zip(["curve", "age", *_YIELDS], row, strict=True)) for row in yields],
    }
