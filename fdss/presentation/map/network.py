"""A plan's mills and flows, and the rules on mills, as things to draw."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from fdss.presentation import colours
from fdss.presentation.figure import Entry
from fdss.presentation.map.base_map import BaseMap
from fdss.presentation.map.legend import Backdrop, LegendSection
from fdss.presentation.map.roads import ROAD, Strokes
from fdss.presentation.map.shading import ALL_PERIODS
from fdss.presentation.shown import capacity_text, forest_years, network_years, plan_calendar
from fdss.project.project import Project
from fdss.project.titles import MATERIALS, Titles
from fdss.results import formatting
from fdss.results.formatting import round_step
from fdss.results.layouts import at_their_largest, mill_steps
from fdss.results.plan import Mill, Mills, Plan

TOTAL_FLOWS = "All wood flows"
BY_MATERIAL = "Flows by material"
NO_FLOWS = "No flows"
_ONE_MATERIAL = "Flows of "
_MOST_FLOWS = 250
# In pixels.
_SMALLEST_MILL = 4.0
_LARGEST_MILL = 13.0
_WIDEST_FLOW = 7.0

# The last three are not in the plan: one is required, one closed or forbidden, and one there before any plan is made.
MillStyle = Literal["plain", "required", "wanted", "absent", "standing"]


@dataclass(frozen=True)
class MillMark:
    """A mill's disc, beside its site."""

    mill: Mill
    title: str  # Of its type.
    site: int
    colour: str
    radius: float
    tip: str
    style: MillStyle = "plain"
    offset: tuple[float, float] = (0, 0)  # Pixels from the site.

    @property
    def hollow(self) -> bool:
        return self.style in ("absent", "wanted")


@dataclass(frozen=True)
class FlowMark:
    """A line as wide as the volume that it carries: along roads, or else curved from start to end."""

    start: np.ndarray
    end: np.ndarray
    colour: str
    width: float
    bend: float
    tip: str
    roads: Strokes | None = None


@dataclass(frozen=True)
class NetworkMarks:
    """All the discs and lines of one map, with their legend."""

    mills: list[MillMark] = field(default_factory=list)
    flows: list[FlowMark] = field(default_factory=list)
    legend: list[LegendSection] = field(default_factory=list)


def flow_choices(plan: Plan | None, project: Project) -> list[str]:
    materials = sorted(Titles(project, *MATERIALS).of(plan.table("flows")["material"].unique())) if plan else []
    return [TOTAL_FLOWS, BY_MATERIAL, *(_ONE_MATERIAL + name for name in materials), NO_FLOWS] if materials else []


def network(base_map: BaseMap, plan: Plan | None, flows: str, period: int, backdrop: Backdrop) -> NetworkMarks:
    mills = _mill_marks(base_map, plan, period)
    hauls = NetworkMarks()
    if plan and flows not in ("", NO_FLOWS):
        hauls = _flow_marks(base_map, plan, flows, period, backdrop)
    roads = [LegendSection("Roads", [Entry("Shortest ways", ROAD, "line", 1)])] if len(base_map.roads.lines) else []
    return NetworkMarks(mills, hauls.flows, mill_legend(mills, backdrop) + hauls.legend + roads)


def mill_legend(mills: list[MillMark], backdrop: Backdrop) -> list[LegendSection]:
    entries = list(dict.fromkeys(Entry(mark.title, mark.colour, "disc") for mark in mills))
    styles = {mark.style for mark in mills}
    entries += [Entry("Required", "", "rimmed")] * bool(styles & {"required", "wanted"})
    entries += [Entry("Closed or forbidden", backdrop.muted, "struck")] * ("absent" in styles)
    return [LegendSection("Mills, sized by wood intake", entries)] if entries else []


def layout_marks(base_map: BaseMap, mills: Mills) -> list[MillMark]:
    return _arranged(
        base_map, [_mark(base_map, mill, "") for mill in at_their_largest(mills) if mill.site in base_map.sites]
    )


def in_table_order(base_map: BaseMap, marks: list[MillMark]) -> list[MillMark]:
    order = {name: position for position, name in enumerate(base_map.project.keys("mill_types"))}
    return sorted(marks, key=lambda mark: order.get(mark.mill.mill_type, len(order)))


def _mark(base_map: BaseMap, mill: Mill, remark: str, style: MillStyle = "plain") -> MillMark:
    """Capacities come in different units, so a disc's area is the wood that the mill can take in."""
    project = base_map.project
    mill_type, site, capacity = mill
    intake = capacity * base_map.wood_per_unit.get(mill_type, 1.0)
    share = intake / max(base_map.largest_intake, intake, 1e-9)
    radius = max(_LARGEST_MILL * math.sqrt(share), _SMALLEST_MILL) if capacity > 0 else 6.0
    size = capacity_text(project, mill_type, capacity) if capacity > 0 else ""
    colour = colours.table_colours(project, "mill_types").get(mill_type, colours.NEUTRAL)
    title = Titles(project, "mill_types")[mill_type]
    tip = "\n".join(filter(None, (f"{title} at {site}", size, remark)))
    return MillMark(mill, title, base_map.sites.index(site), colour, radius, tip, style)


class _MillState(NamedTuple):
    capacity: float = 0.0
    remark: str = ""
    style: MillStyle = "absent"


def _mill_marks(base_map: BaseMap, plan: Plan | None, period: int) -> list[MillMark]:
    states: dict[tuple[str, str], _MillState] = {}  # By mill type and site.
    if plan and plan.npv is not None:
        for row in plan.table("mills").itertuples():
            state = _MillState(remark="Closed")
            if action := {"build": "New", "keep": "Kept", "expand": "Expanded"}.get(row.action):
                state = _MillState(row.capacity, f"{action}; runs at {formatting.percent(row.utilisation, 0)}", "plain")
            states[row.mill_type, row.site] = state
        _follow_stages(states, base_map.project, plan, period)
    else:
        for mill in base_map.project.rows("existing_mills"):
            capacity = np.nan_to_num(mill["capacity"])
            states[mill["mill_type"], mill["site"]] = _MillState(capacity, "Stands today", "standing")
    for rule in base_map.project.rows("mill_rules"):
        if not math.isnan(rule["period"]) and rule["period"] != period:
            continue
        place = (rule["mill_type"], rule["site"])
        state = states.get(place, _MillState())
        if rule["rule"] == "require":
            style: MillStyle = "wanted" if state.style == "absent" else "required"
            states[place] = _MillState(state.capacity, f"{state.remark}\nRequired".strip(), style)
        elif rule["rule"] == "forbid" and math.isnan(rule["capacity"]):
            states[place] = _MillState(state.capacity, f"{state.remark}\nForbidden".strip(), "absent")
    marks = [
        _mark(base_map, Mill(mill_type, site, state.capacity), state.remark, state.style)
        for (mill_type, site), state in states.items()
        if site in base_map.sites
    ]
    return _arranged(base_map, marks)


def _follow_stages(states: dict[tuple[str, str], _MillState], project: Project, plan: Plan, period: int) -> None:
    """Show each mill that changes as it stands in the period, or for all periods at its largest, with its steps."""
    calendar = plan_calendar(project, plan)
    steps = mill_steps(plan)
    for place in dict.fromkeys(step[:2] for step in plan.steps):
        own = steps[(steps["mill_type"] == place[0]) & (steps["site"] == place[1])]
        told = [
            f"{step.action.capitalize()} in {calendar.when(step.period)}"
            + (f": {formatting.number(step.capacity)}" if step.capacity else "")
            for step in own.itertuples()
        ]
        reached = own["capacity"][own["period"] <= period]
        if period == ALL_PERIODS:
            states[place] = states[place]._replace(remark="\n".join(told))
        elif reached.empty:
            del states[place]
        else:
            capacity = float(reached.iloc[-1])
            states[place] = _MillState(capacity, "\n".join(told), "plain" if capacity else "absent")


def _arranged(base_map: BaseMap, marks: list[MillMark]) -> list[MillMark]:
    """Each site's mills round its marker, from the top, leaving the space below for its name."""
    marks = in_table_order(base_map, marks)
    placed = []
    for position, mark in enumerate(marks):
        company = [other for other, each in enumerate(marks) if each.site == mark.site]
        largest = max(marks[other].radius for other in company)
        reach = max(largest + 6, (len(company) - 1) * 2 * largest / 4.2)
        step = 2 * math.asin(largest / reach)
        angle = (company.index(position) - (len(company) - 1) / 2) * step
        placed.append(replace(mark, offset=(reach * math.sin(angle), -reach * math.cos(angle))))
    return [mark for mark in placed if np.isfinite(base_map.site_points[mark.site]).all()]


class _Route(NamedTuple):
    source_kind: str
    source: str
    target_kind: str
    target: str
    material: str  # Blank where all materials are drawn as one.


def _places(base_map: BaseMap) -> dict[tuple[str, str], np.ndarray]:
    """The ends of flows that can be drawn, by their kind and name."""
    sites = dict(zip(base_map.sites, base_map.site_points, strict=True))
    places = {("region", name): xy for name, xy in zip(base_map.regions, base_map.centres, strict=True)}
    places |= {("mill", name): xy for name, xy in sites.items()}
    for market in base_map.project.rows("log_markets"):
        if market["site"] in sites:
            places["market", market["market"]] = sites[market["site"]]
    return {end: xy for end, xy in places.items() if np.isfinite(xy).all()}


def _route_volumes(flows: pd.DataFrame, choice: str) -> pd.Series:
    """By route and period, without the wood that stays where it is."""
    if choice == TOTAL_FLOWS:
        flows = flows.assign(material="")
    elif choice != BY_MATERIAL:
        flows = flows[flows["material"] == choice.removeprefix(_ONE_MATERIAL)]
    moving = flows[(flows["source_kind"] != flows["target_kind"]) | (flows["source"] != flows["target"])]
    return moving.groupby([*_Route._fields, "period"], observed=True)["volume"].sum()


class _Line(NamedTuple):
    routes: list[_Route]
    roads: list[int]  # Those that just these routes share; none for a route that is not on the roads.


def _lines(base_map: BaseMap, by_period: pd.DataFrame) -> tuple[list[_Line], pd.DataFrame]:
    """What is drawn for these routes, and each line's volumes. A road carries the sum of all that passes over it."""
    places = _places(base_map)
    routes = [_Route._make(key) for key in by_period.index]
    off_road: dict[tuple[int, ...], list[int]] = {}
    users: dict[tuple[str, int], list[int]] = defaultdict(list)  # Positions of routes, by material and road.
    for position, route in enumerate(routes):
        way = base_map.roads.way(places[route.source_kind, route.source], places[route.target_kind, route.target])
        for road in way:
            users[route.material, road].append(position)
        if not way:
            off_road[(position,)] = []
    shared: dict[tuple[int, ...], list[int]] = defaultdict(list, off_road)
    for (_, road), positions in users.items():
        shared[tuple(positions)].append(road)
    lines = [_Line([routes[position] for position in positions], roads) for positions, roads in shared.items()]
    volumes = by_period.to_numpy()
    return lines, pd.DataFrame(
        [volumes[list(positions)].sum(axis=0) for positions in shared], columns=by_period.columns
    )


def _flow_tip(line: _Line) -> str:
    sources = {route.source for route in line.routes}
    targets = {route.target for route in line.routes}
    source, target = (f"{len(names)} places" if len(names) > 1 else min(names) for names in (sources, targets))
    return f"{line.routes[0].material or 'Wood'} from {source} to {target}"


def _flow_marks(base_map: BaseMap, plan: Plan, choice: str, period: int, backdrop: Backdrop) -> NetworkMarks:
    flows = plan.table("flows")
    if flows.empty:
        return NetworkMarks()
    last = max(len(plan.table("cash_flow")), int(flows["period"].max()))
    if period > last:
        end = plan_calendar(base_map.project, plan).name(last).lower()
        return NetworkMarks(legend=[LegendSection(f"No flows after {end}", [])])
    titles = Titles(base_map.project, *MATERIALS)
    by_period = _route_volumes(flows.assign(material=titles.of(flows["material"].tolist())), choice)
    if by_period.empty:
        return NetworkMarks()
    by_period = by_period.unstack(fill_value=0.0).reindex(columns=range(1, last + 1), fill_value=0.0)
    places = _places(base_map)
    routes = map(_Route._make, by_period.index)
    by_period = by_period[[(r.source_kind, r.source) in places and (r.target_kind, r.target) in places for r in routes]]
    if not by_period.to_numpy().any():
        return NetworkMarks()
    lines, by_period = _lines(base_map, by_period)
    volumes: pd.Series = by_period.mean(axis=1) if period == ALL_PERIODS else by_period[period]
    most = volumes.max() if period == ALL_PERIODS else by_period.to_numpy().max()  # One scale for every period.
    volumes = volumes[volumes > 1e-6 * most]

    colour_of = titles.rekeyed(colours.material_colours(base_map.project))
    unit = base_map.project.unit("{volume}/period")
    lanes = {name: position for position, name in enumerate(colour_of)}
    plain = backdrop.faded(backdrop.text, 0.2)
    marks = []
    materials = set()
    most_drawn = _MOST_FLOWS + sum(bool(line.roads) for line in lines)
    for position, volume in volumes.nlargest(most_drawn).items():
        line = lines[position]
        route = line.routes[0]
        materials.add(route.material)
        bend = 0.08
        if choice == BY_MATERIAL:
            bend = (lanes.get(route.material, 0) - len(lanes) / 2) * 0.5 / max(len(lanes), 1)
        marks.append(
            FlowMark(
                start=places[route.source_kind, route.source],
                end=places[route.target_kind, route.target],
                colour=colour_of.get(route.material, plain),
                width=max(_WIDEST_FLOW * volume / most, 0.8),
                bend=bend,
                tip=f"{_flow_tip(line)}\n{formatting.quantity(volume, unit)}",
                roads=base_map.roads.strokes_along(line.roads) if line.roads else None,
            )
        )
    sample = round_step(most / 2.5)
    samples = {formatting.tick_labels([each])[0]: each for each in (sample, sample / 5)}
    entries = [Entry(label, plain, "line", _WIDEST_FLOW * each / most) for label, each in samples.items()]
    entries += [Entry(name, colour, "line", 3) for name, colour in colour_of.items() if name in materials]
    title = f"{most_drawn:,} largest flows" if len(volumes) > most_drawn else "Flows"
    if period == ALL_PERIODS and network_years(plan) < forest_years(plan):
        title += f", first {formatting.number(network_years(plan))} years"
    return NetworkMarks(flows=marks, legend=[LegendSection(formatting.with_unit(title, unit), entries)])
