"""Everything that an import may ask. The wizard's controls and the command line's flags both derive from this list."""

from dataclasses import dataclass, field
from typing import Literal

# "columns" and "several" are answered by a tuple of texts, all others by one text.
Kind = Literal["column", "columns", "choice", "several", "number", "text", "file"]

IMPORTED_TABLES = {
    "stands": "Stands",
    "yields": "Yield curves",
    "regions": "Regions",
    "sites": "Mill sites",
    "mills": "Mills",
    "schedules": "Schedules from a growth simulator",
    "roads": "Roads",
    "prices": "Prices by year",
}
AREA_UNITS = {
    "ha": "hectares",
    "acre": "acres",
    "m2": "square metres",
    "ft2": "square feet",
    "km2": "square km",
    "daa": "decares",
    "are": "ares",
}
_YES_NO = {"yes": "Yes", "no": "No"}
_TIME_UNITS = {unit: unit for unit in ("years", "months", "days", "decades")}
_STOP_OR_LEAVE_OUT = {"stop": "Treat as errors", "leave_out": "Leave them out"}


@dataclass(frozen=True)
class Question:
    name: str  # For a column, "table.column".
    label: str
    kind: Kind
    help: str
    options: dict[str, str] = field(default_factory=dict)  # Answer and its label, where they do not depend on the file.
    saved: bool = True  # Whether the answer also holds for next year's file.
    risky: bool = False  # Whether a wrong assumption would spoil the plan unnoticed, and so deserves a warning.

    @property
    def picks_columns(self) -> bool:
        return self.kind in ("column", "columns")

    @property
    def takes_several(self) -> bool:
        return self.kind in ("columns", "several")


def _position(table: str) -> tuple[Question, ...]:
    return (
        Question(f"{table}.x", "East (x)", "column", "Easting or longitude"),
        Question(f"{table}.y", "North (y)", "column", "Northing or latitude"),
    )


# fmt: off
_FILE = (
    Question("table", "The file holds", "choice", "What the file holds", IMPORTED_TABLES, saved=False),
    Question("saved_mapping", "Use last time's choices", "choice",
             "Start from the choices that the project kept from its last import", _YES_NO, saved=False),
    Question("sheet", "Sheet or layer", "choice", "Sheet of a workbook, or layer of a GIS file"),
    Question("header_row", "Header row", "number", "Row with the column names, or 0 for none", saved=False),
    Question("decimal_mark", "Decimal mark", "choice", "How numbers are written, where 1,234 could be read two ways",
             {"unknown": "Not known", "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}, saved=False),
    Question("encoding", "Text encoding", "text", "Encoding of the text, such as cp1251. Blank: found from the file"),
    Question("file.filter", "Pick rows by", "column", "Column by whose values rows are kept. None: all are"),
    Question("keep", "Keep rows where it is", "several", "Value that the rows to keep have in the column filter"),
    Question("drop", "Drop rows where it is", "several", "Value that the rows to drop have in the column filter"),
    Question("bad_rows", "Rows that cannot be used", "choice", "What happens to rows with a bad number or no position",
             _STOP_OR_LEAVE_OUT, saved=False),
)
_WOODSTOCK = (
    Question("actions", "Yours to choose", "several", "Action that the plan may choose, unlike a fire"),
    Question("wood_actions", "Of these, give wood", "several", "Action whose wood counts as harvest, unlike planting"),
    Question("clear_cut_action", "Clear-cut action", "choice", "The action or treatment that is the clear-cut"),
)
_JOIN = (
    Question("join", "Join a table", "file", "File with further columns for the stands, or their shapes", saved=False),
    Question("join_sheet", "Join a sheet or layer", "choice", "Sheet or layer with further columns for the stands",
             saved=False),
    Question("join_header_row", "Its header row", "number", "Row with the joined table's column names", saved=False),
    Question("stands.join_key", "Key in the stands", "columns", "Columns by which a stand finds its row to join"),
    Question("join.key", "Key in the joined table", "columns", "Its matching columns, in the same order"),
)
_STANDS = (
    Question("stands.stand", "Stand name", "columns", "Name or number of the stand. None: numbered in order"),
    Question("stands.area", "Area", "column", "Area of the stand. None: measured from its shape"),
    Question("area_unit", "Area is in", "choice", "Unit of the area column", AREA_UNITS),
    Question("area_factor", "Multiply areas by", "number", "Scale of the area column: 1000 for thousands of its unit"),
    Question("without_area", "Rows without an area", "choice", "What happens to rows without a usable area",
             _STOP_OR_LEAVE_OUT, saved=False),
    Question("subtotals", "Rows that are sums", "choice", "What happens to rows that seem to be subtotals",
             {"leave_out": "Leave them out", "keep": "Keep them as stands"}),
    Question("repeated_areas", "Land on several rows", "choice", "What happens to rows that repeat one stand's area",
             {"share": "Share the area among them", "keep": "Count each in full", "first": "Keep only the first"}),
    Question("stands.age", "Age", "column", "Age, age class, or year or date of planting"),
    Question("age_unit", "Age is given as", "choice", "What the age column holds",
             {**_TIME_UNITS, "classes": "age classes", "periods": "periods", "planted": "planting year or date"}),
    Question("age_class_years", "Years per age class", "number", "Width of the stands' age classes", risky=True),
    Question("stands.survey_year", "Year of survey", "column",
             "Year in which the age was taken; the years since are added. None: the ages are today's"),
    Question("inventory_date", "Ages as of", "text", "Year or date (2025-07-01) at which the plan starts", saved=False),
    Question("date_order", "Dates are written", "choice", "Order of day and month in dates that are stored as text",
             {"day_first": "day/month/year", "month_first": "month/day/year"}, risky=True),
    Question("stands.shares", "Split by shares", "columns",
             "Columns with each species' or crop's share of the area. The stand is split into a part for each"),
    Question("stands.harvestable", "Harvestable", "column",
             "Column that says which stands, or what share of each, may be cut. None: all may"),
    Question("harvestable_values", "May be cut where it is", "several",
             "Value of the harvestable column that allows cutting"),
    Question("stands.stocking", "Stocking", "column", "Share of the curve's volume that the stand carries"),
    Question("stocking_unit", "Stocking is a", "choice", "How stocking is written",
             {"share": "share: 0.8", "tenths": "number of tenths: 8", "percent": "percentage: 80"}),
    Question("stands.harvest_cost", "Extra harvest cost", "column", "Per unit of volume, on top of the wood type's"),
    Question("stands.access_cost", "Access cost", "column", "Per unit of the project's area, paid at each cut"),
)
_YIELDS = (
    Question("curves_from", "Yield curves from", "choice", "Where the yield curves come from",
             {"file": "A yield table", "project": "The project's curves", "growth_model": "The built-in growth model",
              "register": "The stands' own volumes", "none": "None yet"}, saved=False),
    Question("stands.standing_volume", "Standing volume", "column", "Each stand's volume, to which curves are fitted"),
    Question("stands.increment", "Yearly increment", "column", "Each stand's current growth in volume, if it is known"),
    Question("stands.groups", "A curve for each", "columns", "Columns such as species and site class. None: one curve"),
    Question("zero_volume", "Old stands with 0 volume", "choice", "What 0 volume means in a stand that is not young",
             {"bare": "Bare land that regrows", "unmeasured": "Not measured", "none": "No wood until it is cut"}),
    Question("yields", "Yield file", "file", "File with the yield table, if not the one with the stands", saved=False),
    Question("yields_sheet", "Sheet", "choice", "Sheet that holds the yield table"),
    Question("yields_header_row", "Header row", "number", "Row with the yield table's column names", saved=False),
    Question("yields.filter", "Pick rows by", "column", "Column by whose values rows are kept. None: all are"),
    Question("yields_keep", "Keep rows where it is", "several", "Value that the rows to keep have in yields.filter"),
    Question("yields_layout", "Layout", "choice", "How the yield table is laid out",
             {"long": "A row per curve and age", "wide": "A row per curve, ages across",
              "by_curve": "A row per age, curves across"}),
    Question("yields.age", "Age", "column", "Age or age class"),
    Question("yields_age_unit", "Ages are", "choice", "What the yield table's ages are",
             {**_TIME_UNITS, "classes": "age classes"}),
    Question("yields_class_years", "Years per age class", "number",
             "Width of the yields' age classes: class 7 is 7 times this", risky=True),
    Question("yields.curve", "Curve key in the yields", "columns", "Columns that together name a curve; ? matches all"),
    Question("stands.curve", "Curve key in the stands", "columns", "The stands' matching columns, in the same order"),
    Question("yields.volume", "Volume", "columns", "Volume per unit of area; each column becomes a wood type"),
    Question("yields.logs", "Log volumes", "columns", "Parts of that volume; each column becomes a log type"),
    Question("yields.wood_type", "Wood type", "column", "Each row's wood type, where a curve has several"),
    Question("thinnings", "Thinnings", "choice", "How the yield table lists thinnings, if they are to be imported",
             {"none": "Not imported", "rows": "Two rows at one age", "before": "Volume before thinning",
              "removed": "Volume thinned", "cumulative": "Volume thinned so far", "production": "Total production"}),
    Question("yields.thinning", "Thinning column", "column", "Column from which the thinnings follow"),
    Question("wood_type", "Name of the wood", "text", "Wood type that a single volume column stands for"),
    Question("volume_unit", "Volume is in", "choice", "Unit of the volumes",
             {"m3": "cubic metres", "ft3": "cubic feet", "mbf": "1,000 board feet", "bf": "board feet",
              "cord": "cords", "t": "tonnes"}),
    Question("volume_factor", "Multiply volumes by", "number", "Scale of the volumes: 100 for hundreds of their unit"),
    Question("volume_per", "Volume is per", "choice", "Unit of area of the volumes, or the whole stand",
             {"ha": "hectare", "acre": "acre", "daa": "decare", "stand": "whole stand"}),
    Question("trailing_zeros", "Zeros at a curve's end", "choice", "What zeros after a curve's last volume mean",
             {"ignore": "Padding: the volume stays level", "keep": "Real: the stand breaks up"}),
    Question("log_shares", "Split into logs", "text", "Share of each log type, as in: sawlog=0.5, pulpwood=0.4"),
    Question("stands.site_class", "Site class", "column", "Site class, for the built-in growth model"),
    Question("stands.cover", "Cover", "column", "Softwood, hardwood or mixed, for the built-in growth model"),
    Question("min_age", "Youngest cutting age", "number",
             "Youngest cutting age of new curves. Blank: near each curve's best growth"),
    Question("max_age", "Oldest cutting age", "number", "Oldest cutting age of new curves. Blank: no limit"),
)
_GAPS = (
    Question("without_age", "Stands without an age", "choice", "What happens to stands without a usable age",
             {"keep": "Keep; I will fill in the age later", "fill": "Give them all one age",
              "reserve": "Keep as bare land, never cut", "leave_out": "Leave them out"}),
    Question("fill_age", "Their age", "number", "Age in years for stands without one"),
    Question("without_curve", "Stands without a curve", "choice", "What happens to stands that match no yield curve",
             {"keep": "Keep; I will add their curves later", "fill": "Give them all one curve",
              "reserve": "Keep without volume, never cut", "leave_out": "Leave them out"}),
    Question("fill_curve", "Their curve", "choice", "Curve for stands without one"),
)
_PLACES = (
    Question("stands.geometry", "Outline", "column", "Column that holds the stand's shape as WKT", saved=False),
    *_position("stands"),
    Question("crs", "Coordinate system", "text",
             "The file's map: a code such as EPSG:3005, or m, ft, km or mi for a local grid", risky=True),
    Question("regions_from", "Regions from", "choice", "How stands are grouped into regions, for hauling",
             {"column": "A column", "grid": "A grid of squares", "layer": "A GIS layer of regions",
              "project": "The project's regions", "one": "One region for all"}),
    Question("stands.region", "Region", "column", "Column that names the stand's region"),
    Question("grid_km", "Side of a square, km", "number", "Size of the grid's squares, in km"),
    Question("regions_file", "Regions file", "file", "GIS file with the regions' outlines", saved=False),
    Question("regions_layer", "Layer", "choice", "Layer of the regions file"),

    Question("regions.region", "Region name", "columns", "Name of the region. None: numbered in order"),
    *_position("regions"),
    Question("assign_stands", "Move stands into them", "choice",
             "Put each stand that has a shape into the imported region that it lies in", _YES_NO),
)
_MILLS = (
    Question("sites.site", "Site name", "columns", "Name of the site. None: numbered in order"),
    *_position("sites"),
    Question("mills.site", "Site name", "columns", "Name of the mill's site. None: numbered in order"),
    Question("mills.mill_type", "Mill type", "column", "Kind of mill. None: all are of one type"),
    Question("mill_type", "Their type", "text", "Mill type of all the mills, if no column names it"),
    Question("mills.capacity", "Capacity", "column", "Highest operating level per year"),
    Question("capacity_factor", "Multiply capacity by", "number", "Converts capacities to the mill type's unit"),
    Question("mills.keep_cost", "Cost of keeping", "column", "One-off cost of keeping the mill"),
    Question("mills.closing_cost", "Cost of closing", "column", "One-off cost of closing the mill"),
    *_position("mills"),
)
_SCHEDULES = (
    Question("schedules.stand", "Stand name", "columns", "Name or number of the stand"),
    Question("schedules.schedule", "Schedule", "columns", "Name or number of one of the stand's schedules"),
    Question("schedules_layout", "Layout", "choice", "How the schedules are laid out",
             {"long": "A row per period", "wide": "Periods across"}),
    Question("schedules.period", "Period", "column", "Period or year in which it is done"),
    Question("schedule_times", "Times are", "choice", "What the schedules' times count",
             {"periods": "periods", "years": "years"}),
    Question("schedule_start", "The plan starts at", "number", "The file's period or year with which period 1 begins",
             saved=False),
    Question("stand_area", "Area of every stand", "number", "Area of each stand, if the file has none", risky=True),
    Question("schedules.treatment", "Treatment", "column", "What is done, such as thinning"),
    Question("schedules.value", "Income", "columns", "Money earned per unit of area, beyond the project's log prices"),
    Question("schedules.cost", "Costs", "columns", "Money spent per unit of area; it is taken off the income"),
    Question("schedules.present_value", "Value of what is left", "columns",
             "A schedule's further worth per unit of area, already discounted to today"),
    Question("schedules.age", "Age afterwards", "column", "Age at the end of the period, for rules on what stands"),
    Question("schedules.standing", "Standing afterwards", "column", "Wood per unit of area at the end of the period"),
    Question("schedules.volume", "Wood taken", "columns", "Volume cut per unit of area; each becomes a wood type"),
    Question("schedules.logs", "Logs taken", "columns", "Parts of that volume; each column becomes a log type"),
)
_ROADS = (
    Question("roads.speed", "Speed", "column", "Speed on each road: half the speed counts as twice the distance"),
    Question("road_speed", "Haul costs hold at speed", "number", "Speed at which a road counts as its true length"),
    Question("road_blank_speed", "Speed where none is given", "number",
             "Speed of roads that have none. Blank: that of their class, or the lowest"),
    Question("roads.class", "Class", "column", "Kind of road, where some cost more to haul on"),
    Question("road_costs", "Cost of each class", "text", "Times its length, as in: gravel=1.5, track=closed; else 1"),
    Question("road_gap", "Join gaps of up to, m", "number", "A line's end is joined to any road this near, in metres"),
    Question("road_reach", "Farthest from a road, km", "number", "Places more km from a road are off the network"),
)
_PRICES = (
    Question("prices.year", "Year", "column", "Year for which the price holds"),
    Question("prices.item", "What is priced", "column", "Product, buyer or log type. None: the headings name them"),
    Question("prices.price", "Price", "columns", "Price, or a column of prices for each product, buyer or log type"),
    Question("price_names", "Names in the project", "text", "For names that differ, as in: Pine sawtimber=sawlog"),
    Question("prices_as", "Take over", "choice", "Whether the file's prices hold, or only their rise and fall",
             {"prices": "The prices themselves", "trend": "Only their rise and fall"}),
)
_NEW_PROJECT = (
    Question("name", "Project name", "text", "Name of the new project", saved=False),
    Question("start_year", "Start year", "number", "Calendar year in which the plan begins", saved=False),
    Question("period_years", "Years per period", "number", "Length of one period, in years", risky=True),
    Question("forest_periods", "Periods of harvest", "number", "Periods for which the harvest is planned", saved=False),
    Question("network_periods", "Periods of mills and money", "number", "The first periods, in which mills and money "
             "count", saved=False),
    Question("discount_rate", "Discount rate a year", "number", "Discount rate: 0.05 or 5%", saved=False),
    Question("flow_rule", "Harvest flow", "choice", "How the harvest may change between periods",
             {"non_declining": "Never declining", "even": "Even", "none": "No rule"}, saved=False),
    Question("flow_tolerance", "Flow tolerance", "number", "Change that the rule allows: 0.05 for 5%", saved=False),
    Question("ending_stock", "Share of stock to leave", "number",
             "Least growing stock at the end, as a share of today's; 0 for no such rule", saved=False),
    Question("business", "What you do with the wood", "choice", "Whether you sell logs, run mills or both",
             {"logs": "Sell logs to buyers", "mills": "Run mills", "both": "Sell logs and run mills"}, saved=False),
    Question("example_mills", "Start from example prices", "choice",
             "Start from example buyers or mills, with costs and prices, sized to this forest", _YES_NO, saved=False),
)
# fmt: on
TOPICS = {
    "the file": _FILE,
    "a joined table": _JOIN,
    "a Woodstock model": _WOODSTOCK,
    "stands": _STANDS,
    "yields": _YIELDS,
    "stands without an age or a curve": _GAPS,
    "places and regions": _PLACES,
    "mills": _MILLS,
    "schedules": _SCHEDULES,
    "roads": _ROADS,
    "prices": _PRICES,
    "a new project": _NEW_PROJECT,
}
QUESTIONS = {question.name: question for topic in TOPICS.values() for question in topic}
