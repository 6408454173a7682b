"""What an import looks for in a table: the words that make up each field's heading, and the values that it can have."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fdss.exchange.importers.mapping.headings import AREA_UNITS, SCALES, VOLUME_UNITS, YEARS_IN
from fdss.exchange.importers.mapping.profiles import Profile
from fdss.results.formatting import number

Test = Callable[[Profile], bool]


def in_a_few_words(column: Profile) -> str:
    if len(numbers := column.numbers):
        return f"runs from {numbers.min():g} to {numbers.max():g}, with a mean of {numbers.mean():.4g}"
    values = list(dict.fromkeys(column.sample))
    return "holds " + (", ".join(value[:20] for value in values[:3]) or "nothing") + (", …" if values[3:] else "")


@dataclass(frozen=True)
class Field:
    """A heading is the field's if it has one of `words`, and all its other words are among `beside`."""

    noun: str
    words: str  # Meanings, as import_words.toml names them; the better sign first.
    beside: str = ""
    fits: Test = lambda _: True  # Whether the values bear the heading out.
    suggests: Test | None = None  # Whether the values alone make a column worth offering. By default, `fits`.
    # With no sure column, a required field is asked for, and a wanted one if there is a column to offer.
    need: Literal["required", "wanted", "optional"] = "optional"
    better: str = ""  # Of several sure columns, one with such a word is taken,
    worse: str = ""  # and one with such a word is passed over.
    stand_in: "Field | None" = None
    tell: Callable[[Profile], str] = in_a_few_words  # What choosing a column would mean.


def _numeric(column: Profile) -> bool:
    return column.is_numeric


def _amounts(column: Profile) -> bool:
    return column.lies_within(0, 1e12)


def _could_be_areas(column: Profile) -> bool:
    is_other = column.counts_rows or column.holds_codes or column.lies_within(1900, 2100)
    return _amounts(column) and bool(column.numbers.any()) and not is_other


def _are_ages(column: Profile) -> bool:
    """Classes, ranges and dates of planting count. So do codes for unknown, which get their own warning."""
    return not len(column.numbers) or column.holds_dates or bool(column.numbers.min() < 1e4)


def _could_be_ages(column: Profile) -> bool:
    """Whole numbers that lie where ages or years of origin do, or dates."""
    known = column.numbers[column.numbers > 0]
    if not column.is_numeric:
        return column.holds_dates
    if 2 * len(known) < len(column.numbers) or not column.is_whole or column.counts_rows or column.distinct < 2:
        return False
    this_year = datetime.date.today().year
    return bool(this_year - 600 < known.min() <= known.max() <= this_year or 2 < np.percentile(known, 90) < 600)


def _stands_there(column: Profile) -> bool:
    """Not the wood that is thinned, nor a unit that also names a measure, as CCF does crown competition."""
    is_measure = column.has("measure") and not column.has("volume", "per")
    return column.is_numeric and not is_measure and (column.has("after") or not column.has("removed"))


_WORDS_OF_A_KEY = "id name code"
_SCALE = f"figure {' '.join(SCALES)}"
_AREA_UNIT = f"{' '.join(AREA_UNITS)} other_area {_SCALE}"
_TIME_UNIT = f"years figure {' '.join(YEARS_IN)}"
_WOOD = f"volume forest bark per {' '.join(VOLUME_UNITS)} {_AREA_UNIT}"
_MONEY = f"currency mean per {' '.join(VOLUME_UNITS)} {_AREA_UNIT}"

# fmt: off
STAND = Field("the stand's name", "stand id", f"{_WORDS_OF_A_KEY} forest", lambda column: bool(column.sample))
AREA = Field("the area", "area", f"stand forest net gross total gis current date {_AREA_UNIT}",
             lambda column: _numeric(column) and not column.holds_codes, _could_be_areas, "required",
             better="net", worse="gross gis", tell=lambda column: f"adds up to {number(column.numbers.sum())}")
PLANTED = Field("the year of planting", "planted", "stand forest years date", lambda column: column.holds_dates)
AGE = Field("the age of the trees today", "age", f"stand forest species mean total current date class {_TIME_UNIT}",
            _are_ages, _could_be_ages, "wanted", worse="class", stand_in=PLANTED)
HARVESTABLE = Field("what may be cut", "harvestable reserved",
                    f"negation yes no per stand forest area share percent code {_AREA_UNIT}")
STOCKING = Field("the stocking", "stocking", "stand mean share percent tenths per figure class code",
                 lambda column: bool(len(column.numbers)) and bool(np.median(column.numbers) <= 200))
HARVEST_COST = Field("the extra cost of harvest", "harvest_cost", _MONEY, _numeric)
ACCESS_COST = Field("the cost of access", "access_cost", _MONEY, _numeric)
CURVE = Field("the curve", "curve", f"{_WORDS_OF_A_KEY} volume")
REGION = Field("the region", "region", f"{_WORDS_OF_A_KEY} forest",
               lambda column: bool(column.sample) and not column.counts_rows)
STOREY = Field("the storey", "storey", f"{_WORDS_OF_A_KEY} stand forest", lambda column: 1 < column.distinct < 10)
COVER = Field("the cover", "cover", "type class code forest")
X = Field("the easting", "x", "gis degrees length stand site", _numeric)
Y = replace(X, noun="the northing", words="y")

# What a stand register says of the trees today.
SPECIES = Field("the species", "species", f"{_WORDS_OF_A_KEY} stand forest", lambda column: bool(column.sample))
SITE_CLASS = Field("the site class", "site_class", "class code length figure", lambda column: bool(column.sample))
STANDING_VOLUME = Field("the standing volume", f"volume {' '.join(VOLUME_UNITS)}",
                        f"{_WOOD} stand standing net gross total mean current date", _amounts, need="wanted",
                        better="net", worse="gross")
INCREMENT = Field("the yearly increment", "increment", f"{_WOOD} years annual net mean current", _amounts)
SHARE = Field("a share of the stand", "share percent tenths", "species tree remainder area later",
              lambda column: column.lies_within(0, 100))
DIAMETER = Field("the diameter", "diameter", "length imperial", _numeric)

CURVE_AGE = Field("the age", "age curve_age", f"stand forest total class {_TIME_UNIT}", _numeric,
                  lambda column: column.lies_within(0, 1000) and column.runs_in_steps, "required",
                  better="age", worse="class")
VOLUME = Field("the wood that a cut gives", f"{STANDING_VOLUME.words} total curve_volume",
               f"{_WOOD} stand standing net gross current after removed", _stands_there, _amounts, "required")
TREE_VOLUME = Field("the wood of one species", "tree remainder", f"{_WOOD} net gross", _numeric)
BEFORE_THINNING = Field("the volume before each thinning", "before", f"{VOLUME.beside} total", _amounts)
THINNED = Field("what each thinning takes", "removed", f"{_WOOD} stand net", _amounts)
THINNED_SO_FAR = Field("all that has been thinned so far", "removed", f"{_WOOD} cumulative total", _amounts)
PRODUCTION = Field("what stands plus all that has been thinned", "production cumulative", f"{_WOOD} total", _amounts)
LOG_VOLUME = Field("the volume of a log type", "logs", f"{_WOOD} tree net", _numeric)

SITE = Field("the site's name", "name site id", _WORDS_OF_A_KEY, lambda column: not column.holds_flags)
MILL_TYPE = Field("the mill type", "type", "site")
CAPACITY = Field("the capacity", "capacity", f"site annual years date total {_WOOD}", _numeric, _amounts, "required")
KEEP_COST = Field("the cost of keeping", "keep_cost", _MONEY)
CLOSING_COST = Field("the cost of closing", "closing_cost", _MONEY)

SCHEDULE = Field("the schedule", "schedule", f"{_WORDS_OF_A_KEY} treatment", need="wanted",
                 suggests=lambda column: column.distinct > 1 and (column.is_whole or not column.is_numeric))
PERIOD = Field("the period or year", "period", "id", _numeric, lambda column: column.is_whole, "required",
               worse="years")
TREATMENT = Field("the treatment", "treatment", f"{_WORDS_OF_A_KEY} type")
TAKEN = Field("the wood that is taken", "cut removed", f"{_WOOD} total net tree remainder", _numeric)
STANDING = Field("the wood that then stands", "standing after", f"{_WOOD} total net", _numeric)
INCOME = Field("the income", "money", f"{_MONEY} net gross total cut forest", _numeric, better="net profit")
COST = Field("the costs", "cost harvest_cost", f"{_MONEY} total cut removed planted treatment", _numeric)
YEAR = Field("the year", "years date", "period", lambda column: column.holds_dates, need="required")
PRICE = Field("the price", "price", f"{_MONEY} logs forest net", _numeric, _amounts, "required")
# fmt: on
