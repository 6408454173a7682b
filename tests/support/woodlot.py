"""A tiny project that uses every table and has no problem."""

from fdss.project.project import Project, records

# fmt: off
TABLES = {
    "settings": records("setting value", [
        ("period_years", 10), ("forest_periods", 4), ("network_periods", 2), ("discount_rate", 0.05),
    ]),
    "regions": records("region x y geometry", [
        ("North", 0, 10, "POLYGON ((0 5, 5 5, 5 15, 0 5))"), ("South", 0, -10, ""),
    ]),
    "stands": records("stand region area age curve stocking basin", [
        ("101", "North", 1234.5, 60, "pine", 0.8, "Upper"),
        ("007", "North", 20.25, 30, "pine", None, "Lower"),
        ("NA", "South", 300, 80, "birch", 0.5, "Lower"),
    ]),
    "curves": records("curve min_age max_age regrows_as", [("pine", 40, 120, ""), ("birch", 30, None, "pine")]),
    "yields": records("curve age wood sawlog pulpwood", [
        ("pine", 40, 100, 40, 50), ("pine", 80, 300, 200, 80), ("birch", 50, 120, 20, 90),
    ]),
    "wood_types": records("wood_type harvest_cost flow_rule flow_tolerance", [("wood", 20, "even", 0.1)]),
    "log_types": records("log_type wood_type haul_cost", [("sawlog", "wood", 0.2), ("pulpwood", "wood", 0.2)]),
    "sites": records("site x y", [("Town", 5, 0), ("Port", 40, 0)]),
    "mill_types": records("mill_type fixed_cost variable_cost", [("Saw", 1000, 30), ("Boiler", 500, 5)]),
    "capacity_options": records("mill_type capacity capital_cost site", [
        ("Saw", 5000, 100_000, ""), ("Saw", 9000, 150_000, "Port"), ("Boiler", 8000, 50_000, ""),
    ]),
    "mill_inputs": records("mill_type input conversion", [
        ("Saw", "sawlog", 0.5), ("Boiler", "pulpwood", 0.6), ("Boiler", "chips", 0.6),
    ]),
    "byproducts": records("byproduct haul_cost", [("chips", 0.1)]),
    "mill_byproducts": records("mill_type byproduct share", [("Saw", "chips", 0.4)]),
    "existing_mills": records("mill_type site capacity", [("Saw", "Town", 2000)]),
    "distances": records("region site distance", [("North", "Port", 55)]),
    "site_distances": records("from_site to_site distance", [("Town", "Port", 42)]),
    "products": records("product mill_type price groups", [
        ("Lumber", "Saw", 250, "solid"), ("Heat", "Boiler", 60, ""),
    ]),
    "sales_limits": records("product first_period last_period minimum maximum", [("Heat", 1, 2, 0, 70_000)]),
    "log_markets": records("market log_type direction price", [("Export", "sawlog", "sell", 45)]),
    "period_factors": records("table row column first_period factor", [("products", "Lumber", "price", 2, 1.1)]),
    "forest_rules": records("rule measure attribute value age minimum maximum", [
        ("Old", "old_share", "basin", "Lower", 70, 0.1, None),
        ("Cap", "harvest_area", "region", "North", None, 0, 900),
    ]),
    "mill_rules": records("mill_type site rule capacity", [("Saw", "Port", "forbid", 9000)]),
    "scenarios": records("scenario table row column multiply set", [
        ("Boom", "products", "solid", "price", 1.2, ""),
        ("Boom", "distances", "North@Port", "distance", None, 50),
        ("Thin", "yields", "*", "sawlog", 0.9, ""),
        ("Thin", "stands", "NA", "region", None, "North"),
    ]),
    "probabilities": records("scenario probability", [("base", 0.75), ("Boom", 0.25)]),
}
# fmt: on


def woodlot():
    return Project(TABLES)
