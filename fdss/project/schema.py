"""Every table and column, declared once. Validation, editors, the template and the manual derive from this."""

from fdss.project import settings
from fdss.project.columns import (
    CARBON_UNIT,
    PER_AREA,
    PER_VOLUME,
    STOCK,
    Column,
    Table,
    amount,
    key,
    needed,
    period,
    reference,
)
from fdss.project.measures import MEASURES

BASE_SCENARIO = "base"
CLEAR_CUT = "clear-cut"  # What plans call the cut that the table curves defines.
UNNAMED_TREATMENT = "harvest"  # What they call a supplied schedule's cut that has no name.
FOREST_PARTY = "forest"  # As the party of a rule on money.
EVERY_MILL = "mills"  # Likewise.
SETTINGS = settings.COLUMNS

_X = Column("x", "number", "Easting, in the project's coordinates", required=True, minimum=None)
_Y = Column("y", "number", "Northing, in the project's coordinates", required=True, minimum=None)
_GEOMETRY = Column("geometry", "geometry", "Outline, as WKT")
_TITLE = Column("title", "text", "What results, maps and sliders call it. Blank: its name")
_MEASURED = Column("measured", "text", "What fdss measured on the imported roads, and between which positions")
_CARRYING = (
    amount("haul_cost", PER_VOLUME + "/{distance}", "Cost of hauling", 0.0),
    amount("loading_cost", PER_VOLUME, "Cost of each delivery, whatever its distance", 0.0),
    amount("disposal_cost", PER_VOLUME, "Cost of getting rid of it. Blank: all of it must be delivered"),
)
_PERIOD_RANGE = (
    period("first_period", "First period in which this holds. Blank: from the start"),
    period("last_period", "Last period in which this holds. Blank: to the end"),
)

# Columns whose value the table period_factors may vary.
VARYING_COLUMNS = {
    "products": ("price",),
    "wood_types": ("harvest_cost",),
    "log_types": ("stumpage", "haul_cost", "loading_cost", "disposal_cost"),
    "byproducts": ("haul_cost", "loading_cost", "disposal_cost", "price"),
    "mill_types": ("fixed_cost", "variable_cost"),
    "log_markets": ("price",),
}

# fmt: off
_TABLES = (
    Table("stands", "Stands", "Forest", "The inventory: one row per stand", ("stand",), (
        key("stand", "Name or number of the stand"),
        reference("region", "regions", "Region from which its wood is hauled"),
        needed("area", "{area}", "Area of the stand"),
        needed("age", "years", "Age today"),
        reference("curve", "curves", "Yield curve that it grows on"),
        amount("stocking", "share", "Share of the curve's volume that it carries", 1.0),
        Column("harvestable", "yes_no", "Whether it may be cut", default="yes"),
        amount("harvest_cost", PER_VOLUME, "Harvest cost on top of the wood type's", 0.0),
        amount("access_cost", PER_AREA, "Cost of reaching it, paid at each cut", 0.0),
        _GEOMETRY,
        period("first_period", "Nothing is done to it before this period. Blank: no limit"),
        period("cut_period", "It is clear-cut in this period, and not sooner. Blank: the plan decides"),
    )),
    Table("regions", "Regions", "Forest", "Groups of stands that share a haul distance", ("region",), (
        key("region", "Name of the region"), _X, _Y, _GEOMETRY,
    )),
    Table("curves", "Curves", "Forest", "When stands may be cut, and how they regrow", ("curve",), (
        key("curve", "Name of the yield curve"),
        amount("min_age", "years", "Youngest age at which a stand may be cut", 0.0),
        amount("max_age", "years", "Oldest age at which a stand may be cut. Blank: no limit"),
        amount("early_age", "years", "Age of an Early cut, for patterns"),
        amount("on_time_age", "years", "Age of an On-time cut, for patterns"),
        amount("late_age", "years", "Age of a Late cut, for patterns"),
        reference("regrows_as", "curves", "Curve that a cut stand regrows on. Blank: this one", required=False),
        amount("regrowth_stocking", "share", "Stocking of what regrows after a stand on this curve is cut", 1.0),
        amount("regeneration_cost", PER_AREA, "Cost of regenerating after a stand on this curve is cut", 0.0),
        amount("min_volume", STOCK, "Least wood that a stand must carry to be cut", 0.0),
        period("first_period", "First period in which a stand may be cut. Blank: from the start"),
        period("last_period", "Last period in which a stand may be cut. Blank: to the end"),
    )),
    Table("yields", "Yields", "Forest", "Volume by age: one column per wood type and per log type", ("curve", "age"), (
        reference("curve", "curves", "Yield curve"),
        needed("age", "years", "Age of the stand"),
    ), extra_columns="Volume per unit of area at full stocking"),
    Table("treatments", "Treatments", "Forest", "Thinning, planting and all else that may be done besides a clear-cut",
          ("treatment", "curve"), (
        key("treatment", "Name of the treatment"),
        Column("curve", "key", "Curve on which it may be done, or * for every curve without a row of its own",
               required=True, refers_to=("curves",), allows_every=True),
        amount("min_age", "years", "Youngest age at which it may be done", 0.0),
        amount("max_age", "years", "Oldest age at which it may be done. Blank: no limit"),
        amount("min_volume", STOCK, "Least wood that the stand must carry", 0.0),
        Column("attribute", "text", "Column of Stands that says which stands may have it. Blank: all may"),
        Column("value", "text", "Only stands with this value in that column may have it"),
        period("first_period", "First period in which it may be done. Blank: from the start"),
        period("last_period", "Last period in which it may be done. Blank: to the end"),
        reference("becomes", "curves", "Curve that the stand grows on afterwards. Blank: the same", required=False),
        amount("new_age", "years", "Age of the stand afterwards. Blank: it keeps its age"),
        amount("new_stocking", "share", "Stocking of the stand afterwards. Blank: it keeps its stocking"),
        Column("removal", "number", "Share of what stands that is taken; 0 for planting. Blank, with no "
               "removal_curve: what stood before less what stands after", "share", maximum=1.0),
        reference("removal_curve", "curves", "Curve whose volumes, at the stand's age and stocking, are taken",
                  required=False),
        amount("wait_years", "years", "Nothing more is done to the stand until this time has passed", 0.0),
        amount("cost", PER_AREA, "Cost for each unit of area treated", 0.0),
        amount("harvest_cost", PER_VOLUME, "Cost of what is taken, on top of the wood type's", 0.0),
        Column("allowed", "yes_no", "Whether the plan may choose it; a scenario can turn it off", default="yes"),
    )),
    Table("schedules", "Supplied schedules", "Forest",
          "Schedules from a growth simulator: one column per wood type and per log type",
          ("stand", "schedule", "period"), (
        reference("stand", "stands", "Stand, which then follows only its schedules here"),
        key("schedule", "Name or number of one of its schedules"),
        Column("period", "integer", "Period", required=True, minimum=1),
        Column("treatment", "key", f"What is done at the start of the period, such as thinning or {CLEAR_CUT}"),
        Column("value", "number", "Income, or if negative a cost, beyond what the logs earn", PER_AREA,
               default=0.0, minimum=None),
        amount("age", "years", "Age at the end of the period, for the rules on what stands"),
        amount("standing", STOCK, "Wood standing at the end of the period, for the rules on what stands"),
    ), extra_columns="Volume taken per unit of area"),
    Table("wood_types", "Wood types", "Forest", "Kinds of wood, each with its own flow rule", ("wood_type",), (
        key("wood_type", "Name of the wood type, and of its column in Yields"),
        amount("harvest_cost", PER_VOLUME, "Cost of cutting", 0.0),
        Column("flow_rule", "choice", "How the harvest may change between periods", default="non_declining",
               choices=("non_declining", "even", "none")),
        Column("flow_tolerance", "number", "Allowed change: 0.05 for 5%", "share", default=0.0, maximum=1.0),
        Column("later_value", "number", "Net worth of what is cut after the network periods, before the cost of "
               "regenerating and of treatments. Blank: none", PER_VOLUME, minimum=None),
        amount("ending_value", PER_VOLUME, "Worth of what stands on harvestable land after the last period", 0.0),
        amount("carbon", CARBON_UNIT + "/{volume}", "Carbon held by what stands", 0.0),
        Column("carbon_retained", "number", "Share of a cut's carbon that stays stored in products", "share",
               default=0.0, maximum=1.0),
    )),
    Table("log_types", "Log types", "Forest", "Kinds of log that a wood type is cut into", ("log_type",), (
        key("log_type", "Name of the log type, and of its column in Yields"),
        reference("wood_type", "wood_types", "Wood type that it comes from"),
        amount("stumpage", PER_VOLUME, "Paid to the landowner for each log cut", 0.0),
        *_CARRYING,
        _TITLE,
    )),
    Table("simulation", "Simulation", "Forest", "The distributions that a simulated forest was drawn from",
          ("attribute", "value"), (
        key("attribute", "What is drawn"),
        key("value", "One value that it can take"),
        amount("weight", "", "How likely that value is, relative to the others", 1.0),
    )),
    Table("sites", "Sites", "Mills", "Places where mills may stand", ("site",), (
        key("site", "Name of the site"), _X, _Y,
    )),
    Table("mill_types", "Mill types", "Mills", "Kinds of mill and their operating costs", ("mill_type",), (
        key("mill_type", "Name of the mill type"),
        Column("unit", "text", "Unit of its capacity and operating level"),
        amount("fixed_cost", "{currency}/year", "Cost of keeping one mill open", 0.0),
        amount("variable_cost", "{currency}/unit", "Cost per unit of operating level", 0.0),
        Column("min_utilisation", "number", "Least share of its capacity that an open mill runs at in every period",
               "share", default=0.0, maximum=1.0),
        Column("salvage", "number", "Share of the cost of building or expanding it that comes back when the network "
               "periods end", "share", default=0.0, maximum=1.0),
        _TITLE,
        Column("reuse", "number", "Share of a size's capital cost that is saved when the plan later expands from it",
               "share", default=0.0, maximum=1.0),
    )),
    Table("capacity_options", "Capacity options", "Mills", "Sizes that can be built",
          ("mill_type", "capacity", "site"), (
        reference("mill_type", "mill_types", "Mill type"),
        needed("capacity", "units/year", "Highest operating level", positive=True),
        needed("capital_cost", "{currency}", "Cost of building it"),
        reference("site", "sites", "The only site with this option. Blank: every site", required=False),
    )),
    Table("mill_inputs", "Mill inputs", "Mills", "What each mill type accepts", ("mill_type", "input"), (
        reference("mill_type", "mill_types", "Mill type"),
        reference("input", "log_types byproducts", "Log type or by-product that it accepts"),
        needed("conversion", "units/{volume}", "Operating level per unit of this input", positive=True),
        amount("price", PER_VOLUME, "Paid at its gate to the forest or another mill; it leaves the NPV alone. "
               "Blank: the plan's marginal value"),
    )),
    Table("byproducts", "By-products", "Mills", "Chips, bark and other leftovers of mills", ("byproduct",), (
        key("byproduct", "Name of the by-product"), *_CARRYING,
        amount("price", PER_VOLUME, "What a buyer pays for it at the mill. Blank: it cannot be sold"),
        _TITLE,
    )),
    Table("mill_byproducts", "Mill by-products", "Mills", "What each mill type leaves over",
          ("mill_type", "byproduct"), (
        reference("mill_type", "mill_types", "Mill type"),
        reference("byproduct", "byproducts", "By-product that it makes"),
        needed("share", "share", "Volume made per unit of log input"),
    )),
    Table("existing_mills", "Existing mills", "Mills", "Mills that stand today: each is kept, expanded or closed",
          ("mill_type", "site"), (
        reference("mill_type", "mill_types", "Mill type"),
        reference("site", "sites", "Where it stands"),
        needed("capacity", "units/year", "Its capacity today", positive=True),
        amount("keep_cost", "{currency}", "One-off cost of keeping it as it is", 0.0),
        amount("closing_cost", "{currency}", "One-off cost of closing it", 0.0),
        amount("expansion_credit", "{currency}", "Taken off the capital cost of a larger option, down to 0", 0.0),
    )),
    Table("distances", "Haul distances", "Mills", "Road distances that replace the straight line", ("region", "site"), (
        reference("region", "regions", "From this region"),
        reference("site", "sites", "To this site"),
        needed("distance", "{distance}", "Distance by road"),
        _MEASURED,
    )),
    Table("site_distances", "Site distances", "Mills", "Road distances between sites; both ways unless both are listed",
          ("from_site", "to_site"), (
        reference("from_site", "sites", "From this site"),
        reference("to_site", "sites", "To this site"),
        needed("distance", "{distance}", "Distance by road"),
        _MEASURED,
    )),
    Table("roads", "Roads", "Mills", "The imported roads that hauls use. They are only drawn; distances count", (), (
        needed("distance", "{distance}", "Its length, times the cost of its class or speed"),
        Column("line", "text", "Its course from one fork to the next, as WKT", required=True),
    )),
    Table("road_network", "Road network", "Mills", "All imported roads, on which added and moved places are measured",
          (), (
        needed("distance", "{distance}", "Its length, times the cost of its class or speed"),
        Column("line", "text", "Its course from one fork to the next, as WKT", required=True),
        amount("reach", "{distance}", "A place joins the network if it lies within the greatest of these of a road"),
    )),
    Table("products", "Products", "Markets", "What mills sell", ("product",), (
        key("product", "Name of the product"),
        reference("mill_type", "mill_types", "Mill type that makes it"),
        amount("output", "per unit", "Quantity per unit of operating level", 1.0),
        needed("price", "{currency}/unit", "Price at the mill gate"),
        Column("groups", "text", "Words, separated by spaces, by which what-if changes can address it"),
        _TITLE,
    )),
    Table("sales_limits", "Sales limits", "Markets", "Least and most sales, all mills together",
          ("product", "first_period", "last_period"), (
        reference("product", "products", "Product"),
        *_PERIOD_RANGE,
        amount("minimum", "units/period", "Least that must be sold in each of these periods"),
        amount("maximum", "units/period", "Most that can be made and sold in each of these periods"),
    )),
    Table("log_markets", "Log markets", "Markets", "Logs sold to or bought from outside", ("market",), (
        key("market", "Name of the buyer or seller"),
        reference("log_type", "log_types", "Log type traded"),
        Column("direction", "choice", "Whether we sell or buy", required=True, choices=("sell", "buy")),
        needed("price", PER_VOLUME, "Price"),
        reference("site", "sites", "Where logs change hands; we haul to or from it. Blank: no haul", required=False),
        amount("max_volume", "{volume}/period", "Most that is traded in a period. Blank: no limit"),
    )),
    Table("period_factors", "Price trends", "Markets", "Prices and costs that change by period; factors multiply up",
          ("table", "row", "column", "first_period", "last_period"), (
        Column("table", "choice", "Table that holds the price or cost", required=True, choices=tuple(VARYING_COLUMNS)),
        key("row", "Key of the row, a product group, or * for every row"),
        key("column", "Column that holds the price or cost"),
        *_PERIOD_RANGE,
        needed("factor", "", "Multiplies the value in these periods: 1.1 for 10% more"),
    )),
    Table("settings", "Settings", "Rules", "Horizon, discounting, units and project-wide rules", ("setting",), (
        key("setting", "Name of the setting"),
        Column("value", "text", "Its value"),
    )),
    Table("forest_rules", "Forest rules", "Rules", "Limits on the harvest and on what is left standing", ("rule",), (
        key("rule", "Name of the rule"),
        Column("measure", "choice", "What is limited. What stands is measured at the end of each period",
               required=True, choices=tuple(MEASURES)),
        Column("attribute", "text", "Column of Stands that picks the group. Blank: the whole forest"),
        Column("value", "text", "Stands with this value form the group. Blank: each value is a group of its own"),
        reference("wood_type", "wood_types", "For volumes: count this wood type alone", required=False),
        Column("treatment", "key", "For harvest_area: count this treatment. Blank: count clear-cuts"),
        amount("age", "years", "Old forest is at least this old; young forest is at most this old"),
        *_PERIOD_RANGE,
        amount("minimum", "", "Least in each period: a volume, an area, or a share of the group's area (0.2 for 20%)"),
        amount("maximum", "", "Most in each period, in the same unit"),
    )),
    Table("mill_rules", "Mill rules", "Rules", "Mills that must or must not be in the plan",
          ("mill_type", "site", "period"), (
        reference("mill_type", "mill_types", "Mill type"),
        reference("site", "sites", "Site. Blank: require one anywhere, or forbid all", required=False),
        Column("rule", "choice", "Require or forbid it", required=True, choices=("require", "forbid")),
        Column("capacity", "number", "Require or forbid just this size. Blank: any", "units/year", positive=True),
        period("period", "Require or forbid that it runs in this period. Blank: in any period"),
    )),
    Table("money_rules", "Money rules", "Rules", "Least net income or NPV, of all or of one party", ("rule",), (
        key("rule", "Name of the rule"),
        Column("party", "key", f"Whose money: {FOREST_PARTY}, {EVERY_MILL} for each mill by itself, or a mill type for "
               "each mill of it. Blank: all together"),
        Column("measure", "choice", "A period's income less costs, before capital and undiscounted; or the party's "
               "part of the NPV", required=True, choices=("net_income", "npv")),
        period("first_period", "For net_income: first period in which this holds. Blank: from the start"),
        period("last_period", "For net_income: last period in which this holds. Blank: the last network period"),
        Column("minimum", "number", "Least NPV, or least net income in each whole period. It may be 0 or below",
               "{currency}", minimum=None),
        Column("max_fall", "number", "For net_income: most that it may fall from one period to the next, 0.1 for 10%",
               "share", maximum=1.0),
    )),
    Table("scenarios", "Scenarios", "Rules", "The base project with some cells changed", (), (
        key("scenario", "Name of the scenario"),
        Column("table", "key", "Table to change. Blank: no change"),
        Column("row", "key", "Key of the row (or its first parts, joined by @), a product group, or * for every row"),
        Column("column", "key", "Column to change"),
        amount("multiply", "", "Multiply the cell by this"),
        Column("set", "text", "Or set the cell to this"),
    )),
    Table("probabilities", "Probabilities", "Rules", "How likely each scenario is, for planning under uncertainty",
          ("scenario",), (
        key("scenario", "Name of a scenario, or base"),
        Column("probability", "number", "Its probability; together they make 1", "share", required=True, maximum=1.0),
    )),
    Table("import_mappings", "Import mappings", "Rules", "How files were read, kept for next year's file", ("table",), (
        key("table", "Table that was imported"),
        Column("mapping", "text", "The choices made, as JSON"),
    )),
)
# fmt: on
TABLES = {table.name: table for table in _TABLES}
FOREST_TABLES = ("stands", "regions", "curves", "yields", "wood_types")  # With settings, what every plan needs.
VOLUME_TABLES = tuple(table.name for table in _TABLES if table.extra_columns)  # Wood and log types head columns there.
GROUPS = ("Forest", "Mills", "Markets", "Rules")


def table_schema(name: str) -> Table:
    """The declared table, or a description of one that the user added."""
    return TABLES.get(name) or Table(name, name, "Other", "Your own table", (), ())
