"""The names that each released version of the file format brought. These lists never change.

Whatever the schema has beyond them belongs to the current version. Once that is released, the next change of the schema
first adds its names here, which raises the version.
"""

_COLUMNS = {
    1: {
        "stands": "stand region area age curve stocking harvestable harvest_cost access_cost geometry",
        "regions": "region x y geometry",
        "curves": "curve min_age max_age early_age on_time_age late_age regrows_as regrowth_stocking regeneration_cost",
        "yields": "curve age",
        "wood_types": "wood_type harvest_cost flow_rule flow_tolerance",
        "log_types": "log_type wood_type stumpage haul_cost loading_cost disposal_cost",
        "simulation": "attribute value weight",
        "sites": "site x y",
        "mill_types": "mill_type unit fixed_cost variable_cost min_utilisation",
        "capacity_options": "mill_type capacity capital_cost site",
        "mill_inputs": "mill_type input conversion",
        "byproducts": "byproduct haul_cost loading_cost disposal_cost",
        "mill_byproducts": "mill_type byproduct share",
        "existing_mills": "mill_type site capacity keep_cost closing_cost expansion_credit",
        "distances": "region site distance",
        "site_distances": "from_site to_site distance",
        "products": "product mill_type output price groups",
        "sales_limits": "product first_period last_period minimum maximum",
        "log_markets": "market log_type direction price site max_volume",
        "period_factors": "table row column first_period last_period factor",
        "settings": "setting value",
        "forest_rules": "rule measure attribute value wood_type age first_period last_period minimum maximum",
        "mill_rules": "mill_type site rule capacity",
        "scenarios": "scenario table row column multiply set",
        "probabilities": "scenario probability",
        "import_mappings": "table mapping",
    },
    2: {
        "stands": "first_period cut_period",
        "curves": "min_volume first_period last_period",
        "treatments": (
            "treatment curve min_age max_age min_volume attribute value first_period last_period becomes new_age "
            "new_stocking removal removal_curve wait_years cost harvest_cost allowed"
        ),
        "schedules": "stand schedule period treatment value age standing",
        "wood_types": "later_value ending_value carbon carbon_retained",
        "log_types": "title",
        "mill_types": "salvage title",
        "mill_inputs": "price",
        "byproducts": "price title",
        "roads": "distance line",
        "products": "title",
        "forest_rules": "treatment",
    },
}
_SETTINGS = {
    1: (
        "name period_years forest_periods network_periods discount_rate area_unit volume_unit distance_unit "
        "currency crs road_factor patterns flow_penalty ending_stock capital_budget revenue_weight harvest_weight "
        "stumpage_weight haul_weight operating_weight capital_weight"
    ),
    2: "start_year forest_objective carbon_price carbon_column",
}
CURRENT_VERSION = max(_COLUMNS) + 1


def version_of_table(table: str) -> int:
    """The version that first had this table of ours."""
    return next((version for version, tables in _COLUMNS.items() if table in tables), CURRENT_VERSION)


def version_of_column(table: str, column: str) -> int:
    having = (version for version, tables in _COLUMNS.items() if column in tables.get(table, "").split())
    return next(having, CURRENT_VERSION)


def version_of_setting(setting: str) -> int:
    return next((version for version, names in _SETTINGS.items() if setting in names.split()), CURRENT_VERSION)
