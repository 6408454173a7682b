"""Which lines of a layer carry trucks, and what a kilometre of each counts as, by its speed or its class."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.bad_rows import optional_numbers
from fdss.exchange.importers.mapping.key_matching import folded
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.problems import did_you_mean
from fdss.results.formatting import counted

# OpenStreetMap's classes of highway that carry trucks, each with a cautious speed in km/h for where none is given.
_OSM_SPEEDS = {
    **dict.fromkeys(("motorway", "trunk"), 80.0),
    **{"primary": 70.0, "secondary": 60.0, "tertiary": 50.0, "unclassified": 40.0},
    **dict.fromkeys(("residential", "road", "unknown"), 30.0),
    **dict.fromkeys(("service", "track"), 20.0),
    "living_street": 10.0,
}
_OSM_NO_TRUCKS = {
    *("footway", "path", "cycleway", "bridleway", "steps", "pedestrian", "corridor", "platform", "elevator"),
    *("via_ferrata", "ladder", "busway", "bus_guideway", "raceway", "escape"),
    *("proposed", "planned", "construction", "abandoned", "disused", "razed"),
}
_OSM_SUBCLASS = re.compile(r"_(link|grade\d)$")
_OSM_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(mph|km/h)?")
_KM_PER_MILE = 1.609344
_MOSTLY = 0.8
_FACTOR = re.compile(r"\s*([^=,;]+?)\s*=\s*(\d{1,6}(?:[.,]\d+)?|\.\d+|closed)\s*(?:[,;]|$)", re.IGNORECASE)
_MOST_CLASSES = 30  # A column with more values holds names or numbers.
_MOST_NAMED = 6


def road_factors(session: ImportSession, source: Source) -> np.ndarray:
    """For each row; infinite for a line that is closed or cannot be used."""
    if not source.columns:
        return np.ones(len(source))
    osm = _osm_column(source)
    speed = session.column("roads.speed", [], source.columns)
    kind = session.column("roads.class", [osm] if osm else [], source.columns, "it holds OpenStreetMap's classes")
    barred = _without_trucks(source, osm)
    factors, is_costed = np.ones(len(source)), np.zeros(len(source), dtype=bool)
    if kind:
        factors, is_costed = _by_class(session, source, kind, barred if kind == osm else None)
    elif not (osm or session.is_given("roads.class")):
        _offer_classes(session, source, speed)
    if (closed := barred & ~(is_costed & (kind == osm))).any():
        factors[closed] = np.inf
        message = (
            f"These carry no trucks, and are left out: {_tally(source.keys(osm)[closed])}. "
            "To haul on one of these classes, give it a cost."
        )
        session.warn("roads", message, osm, remedy="road_costs" if kind == osm else "roads.class")
    if speed:
        factors *= _by_speed(session, source, speed, osm or kind, bool(osm), np.isfinite(factors))
    return factors


def _osm_class(cell: str) -> str:
    return _OSM_SUBCLASS.sub("", cell)


def _osm_column(source: Source) -> str:
    """It is known by its values, since each export gives it another heading: highway, fclass, class or type."""

    def share(column: str) -> float:
        classes = [_osm_class(cell) for cell in source.sample(column)]
        return sum(each in _OSM_SPEEDS or each in _OSM_NO_TRUCKS for each in classes) / max(len(classes), 1)

    shares = {column: share(column) for column in source.columns}
    fitting = [each for each in shares if shares[each] >= _MOSTLY]
    # Other tags, such as service or construction, hold like words on a few lines.
    return max(fitting, key=lambda column: np.count_nonzero(source.keys(column)) * shares[column], default="")


def _without_trucks(source: Source, osm: str) -> np.ndarray:
    """In OpenStreetMap's own tag, only the classes of roads count: a blank is a stream, a railway or a fence."""
    if not osm:
        return np.zeros(len(source), dtype=bool)
    classes = pd.Series(source.keys(osm))
    kinds = classes.map({cell: _osm_class(cell) for cell in set(classes)})
    return (~kinds.isin(_OSM_SPEEDS) if folded(osm) == "highway" else kinds.isin(_OSM_NO_TRUCKS)).to_numpy()


def _tally(classes: np.ndarray) -> str:
    counts = Counter(classes).most_common()
    told = [f"{name or 'blank'} ({counted(count, 'line')})" for name, count in counts[:_MOST_NAMED]]
    return ", ".join([*told, f"and {len(counts) - _MOST_NAMED:,} more"] if counts[_MOST_NAMED:] else told)


def _offer_classes(session: ImportSession, source: Source, speed: str) -> None:
    """No list of words could tell a footpath in every agency's codes, so the user is shown the columns that might."""

    def has_classes(column: str) -> bool:
        most = min(_MOST_CLASSES, len(source) // 4 if source.holds_numbers(column) else len(source))
        return column != speed and len(set(source.sample(column))) <= most and 1 < source.distinct(column) <= most

    columns = [column for column in source.columns if has_classes(column)]
    if columns:
        session.offer("roads.class", {column: _tally(source.keys(column)) for column in columns})
        message = (
            "Every line is taken for a road that carries trucks. If some are paths or closed roads, choose the column "
            f"that says so, and close those classes. It may be: {', '.join(columns)}."
        )
        session.warn("roads", message, remedy="roads.class")


def _by_class(
    session: ImportSession, source: Source, column: str, barred: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's factor, and whether its class was given one. `barred` rows are known to carry no trucks."""
    classes = source.keys(column)
    names = sorted(set(classes) - {""})
    offered = sorted(set(classes if barred is None else classes[~barred]) - {""})[:_MOST_CLASSES]
    text = session.text("road_costs", ", ".join(f"{name}=1" for name in offered if not {*name} & {*"=,;"}))
    if _FACTOR.sub("", text):
        message = f"Cost of each class: '{text}' is not understood. Write it as: gravel=1.5, track=closed."
        session.stop(message, "road_costs")
    costs = {}
    for name, cost in _FACTOR.findall(text):
        if folded(name) not in map(folded, names):
            message = f"Cost of each class: no road has the class '{name}'.{did_you_mean(name, names)}"
            session.stop(message, "road_costs")
        costs[folded(name)] = np.inf if cost.isalpha() else float(cost.replace(",", "."))
        if not costs[folded(name)]:
            session.stop(f"Cost of each class: give '{name}' a number above 0, or write {name}=closed.", "road_costs")
    if barred is None and not session.is_known("road_costs"):
        session.warn("roads", f"Give each class its cost. So far all count alike: {text}.", column, remedy="road_costs")
    factors = pd.Series(classes).map({name: costs.get(folded(name), np.nan) for name in names}).to_numpy(dtype=float)
    return np.where(np.isnan(factors), 1.0, factors), ~np.isnan(factors)


def _by_speed(
    session: ImportSession, source: Source, column: str, kind: str, is_osm: bool, is_open: np.ndarray
) -> np.ndarray:
    """`kind` is the column of classes, if there is one."""
    if is_osm:
        speeds, usable = _osm_speeds(source.texts(column)), is_open
    else:
        speeds, usable = optional_numbers(session, source, "roads", column, is_open)
    speeds = np.where(is_open, speeds, np.nan)
    if not (speeds > 0).any():
        session.stop(f"The column {column} gives no road a speed above 0. Choose another, or none.", "roads.speed")
    usual = session.positive("road_speed", float(np.nanmax(speeds)), ASSUMED)
    if stopped := int((speeds == 0).sum()):
        session.warn("roads", f"A speed of 0 closes {counted(stopped, 'line')}.", column)
    if (blank := np.isnan(speeds) & usable & is_open).any():
        classes = source.keys(kind) if kind else np.full(len(source), "", dtype=object)
        speeds[blank] = _missing_speeds(session, column, speeds, classes, blank, is_osm)
    return np.divide(usual, speeds, out=np.full(len(source), np.inf), where=speeds > 0)


def _osm_speeds(cells: np.ndarray) -> np.ndarray:
    """In km/h. Words such as signals or RU:urban give none, nor does the 0 that exports write for a blank."""
    found = {cell: _OSM_SPEED.fullmatch(cell.split(";")[0].strip()) for cell in set(cells)}
    speeds = {cell: float(m[1]) * (_KM_PER_MILE if m[2] == "mph" else 1) for cell, m in found.items() if m}
    return np.array([speeds.get(cell) or np.nan for cell in cells])


def _missing_speeds(
    session: ImportSession, column: str, speeds: np.ndarray, classes: np.ndarray, blank: np.ndarray, is_osm: bool
) -> np.ndarray:
    """Speeds are mostly stated on the best roads, so a road without one gets its class's, or else the lowest."""
    if given := session.number("road_blank_speed", None):
        return np.full(blank.sum(), given)
    if given == 0:
        session.stop("Speed where none is given: give a number above 0.", "road_blank_speed")
    stated = pd.Series(speeds[speeds > 0], classes[speeds > 0])
    of_class = stated.groupby(level=0).median().drop("", errors="ignore")
    counts = Counter(classes[blank]).most_common()
    taken = {name: of_class.get(name, stated.min()) for name, _ in counts}
    for name in taken:
        if is_osm and (cautious := _OSM_SPEEDS.get(_osm_class(name))):
            taken[name] = min(of_class.get(name, cautious), cautious)
    told = ", ".join(f"{taken[name]:.3g}{f' on {name}' if name else ''}" for name, _ in counts[:_MOST_NAMED])
    rule = "a cautious one for its class" if is_osm else "the median of its class, or else the layer's lowest"
    message = f"No speed is given for {counted(int(blank.sum()), 'line')}. Each gets {rule}, such as {told}."
    session.warn("roads", message, column, remedy="road_blank_speed")
    return np.array([taken[name] for name in classes[blank]])
