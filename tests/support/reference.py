"""The model written as plainly as possible, straight from the tables, for small projects only.

It lists every prescription and solves with SciPy, so it shares neither code nor a back end with the product.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.integrate import fixed_quad
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.support.reference_lives import (
    CLEAR_CUT,
    carbon_of,
    holds_in,
    lives_of,
    planned_areas,
    trees_today,
    volumes_of,
)

ANY_INCOME = 1e7  # More than a mill of these small projects earns or loses in a period.


class Program:
    """A maximising MIP. A sum is a list of (variable, coefficient)."""

    def __init__(self):
        self.upper, self.integer, self.rows = [], [], []

    def variable(self, upper=math.inf, integer=False):
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.upper) - 1

    def between(self, low, terms, high):
        self.rows.append((-math.inf if blank(low) else low, terms, math.inf if blank(high) else high))

    def maximise(self, terms):
        """The best value and the variables, or None if nothing is feasible."""
        cost = np.zeros(len(self.upper))
        for variable, coefficient in terms:
            cost[variable] -= coefficient
        entries = [(i, *term) for i, (_, row, _) in enumerate(self.rows) for term in row]
        rows, columns, values = zip(*entries, strict=True)
        matrix = coo_array((values, (rows, columns)), shape=(len(self.rows), len(cost)))
        limits = LinearConstraint(matrix, [row[0] for row in self.rows], [row[2] for row in self.rows])
        solve = partial(milp, cost, constraints=limits, integrality=self.integer, bounds=Bounds(0, self.upper))
        result = solve(options={"mip_rel_gap": 0})
        if result.status != 0:  # Presolve now and then fails on a program with almost no room.
            result = solve(options={"mip_rel_gap": 0, "presolve": False})
        assert result.status in (0, 2), result.message
        return (-result.fun, result.x) if result.status == 0 else None


def blank(value):
    return value is None or math.isnan(value)


def times(terms, factor):
    return [(variable, coefficient * factor) for variable, coefficient in terms]


@dataclass(frozen=True)
class Answer:
    value: float
    mills: frozenset


def most_volume(project):
    """The forest approach's objective, or None if no harvest keeps the rules."""
    program = Program()
    forest = Forest(program, Tables(project))
    solved = program.maximise([term for terms in forest.wood.values() for term in terms] + times(forest.penalty, -1))
    return solved and solved[0]


def most_sustained(project):
    """The highest harvest that every period reaches, and the forest approach's objective with it; or None."""
    program, tables = Program(), Tables(project)
    forest, floor = Forest(program, tables), [(program.variable(), 1)]
    for period in tables.periods:
        cut = [term for row in tables["wood_types"] for term in forest.wood[row["wood_type"], period]]
        program.between(0, cut + times(floor, -1), None)
    if not (highest := program.maximise(floor)):
        return None
    program.between(highest[0] * (1 - 1e-8), floor, None)
    volume = [term for terms in forest.wood.values() for term in terms]
    return highest[0], program.maximise(volume + times(forest.penalty, -1))[0]


def best_npv(project, mills=None, harvest=None, extra_logs=None, extra_capacity=None):
    """The integrated optimum, or None. `mills` and the `harvest` of a plan can be held fixed.

    extra_logs: (region, log type, period) -> free volume. extra_capacity: (mill type, site) -> free yearly capacity.
    """
    program = Program()
    tables = Tables(project)
    layout = Layout(program, tables, mills)
    forest = Forest(program, tables, harvest)
    return layout.answer(program.maximise(npv(program, tables, forest, layout, extra_logs, extra_capacity)))


def best_hedge(projects, probabilities, objective):
    """The two-stage optimum: one layout, and a harvest and flows for each scenario's project."""
    program = Program()
    layout = Layout(program, Tables(projects[0]))
    npvs = [npv(program, tables, Forest(program, tables), layout) for tables in map(Tables, projects)]
    if objective == "expected":
        goal = [term for terms, chance in zip(npvs, probabilities, strict=True) for term in times(terms, chance)]
    else:
        goal = [(program.variable(), 1), (program.variable(), -1)]
        for terms in npvs:
            program.between(0, terms + times(goal, -1), None)
    return layout.answer(program.maximise(goal))


class Tables:
    def __init__(self, project):
        self.setting = project.setting
        self._rows = {name: project.rows(name) for name in project.table_names}
        self.volume, self.discount = cache(self.volume), cache(self.discount)
        self.years = project.setting("period_years")
        self.periods = range(1, project.setting("forest_periods") + 1)
        self.network_periods = range(1, project.setting("network_periods") + 1)

    def __getitem__(self, table):
        return self._rows[table]

    def find(self, table, **cells):
        return next((row for row in self[table] if all(row[name] == cell for name, cell in cells.items())), None)

    def at_start(self, period):
        return (1 + self.setting("discount_rate")) ** -((period - 1) * self.years)

    def discount(self, period):
        """Money that is spread is discounted moment by moment, by numerical integration."""
        is_spread = self.setting("cash_timing") == "spread"
        return fixed_quad(self.at_start, period, period + 1, n=10)[0] if is_spread else self.at_start(period)

    def price(self, table, row, column, period):
        names = ["*", next(iter(row.values())), *row.get("groups", "").split()]
        return row[column] * math.prod(
            trend["factor"]
            for trend in self["period_factors"]
            if (trend["table"], trend["column"]) == (table, column)
            and trend["row"] in names
            and holds_in(trend, period)
        )

    def volume(self, curve, age, column):
        points = {0.0: 0.0} | {row["age"]: row[column] for row in self["yields"] if row["curve"] == curve}
        return float(np.interp(age, sorted(points), [points[known] for known in sorted(points)]))

    def distance(self, kind, origin, site):
        if kind == "region":
            road = self.find("distances", region=origin, site=site)
        else:
            road = self.find("site_distances", from_site=origin, to_site=site)
            road = road or self.find("site_distances", from_site=site, to_site=origin)
        if road:
            return road["distance"]
        start, end = self.find(kind + "s", **{kind: origin}), self.find("sites", site=site)
        return math.hypot(start["x"] - end["x"], start["y"] - end["y"]) * self.setting("road_factor")


class Forest:
    def __init__(self, program, tables, fixed=None):
        self.program, self.tables = program, tables
        self.wood, self.logs, self.costs = defaultdict(list), defaultdict(list), defaultdict(list)
        self.measured, self.ending, self.penalty, self.values = defaultdict(list), [], [], []
        held = planned_areas(fixed) if fixed else {}
        for stand in tables["stands"]:
            lives = lives_of(tables, stand)
            options = {key: program.variable() for key in lives}
            program.between(stand["area"], [(area, 1) for area in options.values()], stand["area"])
            for key, area in options.items():
                self.follow(stand, lives[key], area)
                if (stand["stand"], key) in held:
                    program.between(held[stand["stand"], key] - 1e-6, [(area, 1)], None)
        self.flow_rules()
        self.forest_rules()

    def other_money(self, stand, life):
        """The present value per unit of area of later harvests, the ending stock and carbon."""
        tables, woods = self.tables, self.tables["wood_types"]
        value, stock = 0, carbon_of(tables, trees_today(stand))
        for each in life:
            taken, discount = defaultdict(float, each.taken), tables.discount(each.number)
            valued = [row for row in woods if not blank(row["later_value"])]
            if valued and each.number not in tables.network_periods:
                value += discount * (sum(row["later_value"] * taken[row["wood_type"]] for row in valued) - each.cost)
            if price := tables.setting("carbon_price"):
                retained = sum(row["carbon"] * row["carbon_retained"] * taken[row["wood_type"]] for row in woods)
                value += discount * price * (each.carbon - stock + retained)
                stock = each.carbon
        for row in woods if stand["harvestable"] else ():
            if row["ending_value"]:  # A supplied schedule's wood has no type, and all types have the same value then.
                left = life[-1].standing.get(row["wood_type"], life[-1].standing[""] / len(woods))
                value += tables.at_start(tables.periods.stop) * row["ending_value"] * left
        return value

    def follow(self, stand, life, area):
        self.values.append((area, self.other_money(stand, life)))
        for each in life:
            period, taken = each.number, defaultdict(float, each.taken)
            for row in self.tables["wood_types"]:
                self.wood[row["wood_type"], period].append((area, taken[row["wood_type"]]))
            for row in self.tables["log_types"]:
                self.logs[stand["region"], row["log_type"], period].append((area, taken[row["log_type"]]))
            access = stand["access_cost"] * (each.action == CLEAR_CUT or taken[""] > 0)
            self.costs[period].append((area, stand["harvest_cost"] * taken[""] + access + each.cost))
            self.values.append((area, each.value * self.tables.discount(period)))
            for rule in self.tables["forest_rules"]:
                amount = {
                    "harvest_volume": taken[rule["wood_type"]],
                    "harvest_area": float(each.action == (rule["treatment"] or CLEAR_CUT)),
                    "growing_stock": each.standing.get(rule["wood_type"]),
                    "carbon_stock": each.carbon,
                    "old_share": float(each.age >= rule["age"] - 1e-9),
                    "young_share": float(each.age <= rule["age"] + 1e-9),
                }[rule["measure"]]
                self.measured[rule["rule"], stand["stand"], period].append((area, amount))
        if stand["harvestable"] and (share := self.tables.setting("ending_stock")):
            self.ending.append((area, life[-1].standing[""] - share * volumes_of(self.tables, trees_today(stand))[""]))

    def flow_rules(self):
        price = self.tables.setting("flow_penalty")
        for row in self.tables["wood_types"]:
            cut = {period: self.wood[row["wood_type"], period] for period in self.tables.periods}
            for period in self.tables.periods[1:]:
                shortfall = self.program.variable(0 if price is None else math.inf)
                self.penalty.append((shortfall, price or 0))
                if row["flow_rule"] != "none":
                    level = cut[1 if row["flow_rule"] == "even" else period - 1]
                    self.program.between(
                        0, [*cut[period], *times(level, row["flow_tolerance"] - 1), (shortfall, 1)], None
                    )
                if row["flow_rule"] == "even":
                    self.program.between(
                        None, [*cut[period], *times(level, -1 - row["flow_tolerance"]), (shortfall, -1)], 0
                    )

    def forest_rules(self):
        self.program.between(0, self.ending, None)
        for rule in self.tables["forest_rules"]:
            groups = defaultdict(list)
            for stand in self.tables["stands"]:
                value = stand[rule["attribute"]] if rule["attribute"] else "all"
                if value and rule["value"] in ("", value):
                    groups[value].append(stand)
            for stands in groups.values():
                size = sum(stand["area"] for stand in stands) if rule["measure"].endswith("share") else 1
                for period in filter(lambda period, rule=rule: holds_in(rule, period), self.tables.periods):
                    terms = [term for stand in stands for term in self.measured[rule["rule"], stand["stand"], period]]
                    self.program.between(rule["minimum"] * size, terms, rule["maximum"] * size)


class Layout:
    """A binary for each way in which a mill can go from one size to another in each build period. Size 0 is no mill."""

    def __init__(self, program, tables, fixed=None):
        self.program, self.tables = program, tables
        self.sizes = {period: {} for period in tables.network_periods}  # (mill type, site, size): 1 if it has that.
        self.capital, self.salvage = [], []  # (owner, period, variable, amount). A closure at once is nobody's.
        self.ever = {}  # By mill type and site: 1 if it runs at all.
        for mill_type in (row["mill_type"] for row in tables["mill_types"]):
            for site in (row["site"] for row in tables["sites"]):
                self.mill((mill_type, site))
        program.between(None, [spent[2:] for spent in self.capital], tables.setting("capital_budget"))
        for rule in tables["mill_rules"]:
            matching = [
                term
                for period, sizes in self.sizes.items()
                for (mill_type, site, size), terms in sizes.items()
                if mill_type == rule["mill_type"]
                and rule["site"] in ("", site)
                and (blank(rule["capacity"]) or rule["capacity"] == size)
                and (blank(rule["period"]) or rule["period"] == period)
                for term in terms
            ]
            program.between(*((1, matching, None) if rule["rule"] == "require" else (None, matching, 0)))
        for sizes in self.sizes.values() if fixed is not None else ():
            for mill, terms in sizes.items():
                program.between(mill in fixed, terms, mill in fixed)

    def mill(self, place):
        program, tables = self.program, self.tables
        kind = tables.find("mill_types", mill_type=place[0])
        today = tables.find("existing_mills", mill_type=place[0], site=place[1]) or defaultdict(float)
        prices = {
            row["capacity"]: row["capital_cost"]
            for where in ("", place[1])
            for row in tables["capacity_options"]
            if (row["mill_type"], row["site"]) == (place[0], where) and row["capacity"] > today["capacity"]
        }
        build_periods = [int(word) for word in tables.setting("build_periods").split()]
        last = len(tables.network_periods)
        states = {today["capacity"] or "unbuilt": [(program.variable(1), 1)]}
        program.between(1, *states.values(), 1)
        investments, self.ever[place] = [], []
        for period in tables.network_periods:
            after = defaultdict(list) if period == 1 or period in build_periods else states
            for before, terms in states.items() if after is not states else ():
                costs = {before: today["keep_cost"] if period == 1 else 0}
                if period in build_periods and before == "unbuilt":
                    costs |= prices
                elif period in build_periods and before != "closed":
                    credit = kind["reuse"] * prices[before] if before in prices else today["expansion_credit"]
                    costs |= {size: max(0, price - credit) for size, price in prices.items() if size > before}
                    costs["closed"] = today["closing_cost"]
                moves = {size: program.variable(1, integer=True) for size in costs}
                program.between(0, [(move, 1) for move in moves.values()] + times(terms, -1), 0)
                for size, move in moves.items():
                    after[size].append((move, 1))
                    self.capital.append(
                        ("closed" if (size, period) == ("closed", 1) else place, period, move, costs[size])
                    )
                    if size not in ("unbuilt", "closed") and (before == "unbuilt" or period == 1):
                        self.ever[place].append((move, 1))
                    if size not in (before, "closed"):
                        investments.append(
                            (move, costs[size] * (kind["salvage"] + (1 - kind["salvage"]) * (period - 1) / last))
                        )
            states = after
            self.sizes[period] |= {(*place, size): terms for size, terms in states.items() if not isinstance(size, str)}
        for move, amount in investments:
            returned = program.variable(1)
            program.between(None, [(returned, 1), (move, -1)], 0)
            program.between(None, [(returned, 1), *times(self.runs(place, last), -1)], 0)
            self.salvage.append((place, last + 1, returned, amount))

    def runs(self, place, period):
        return [term for mill, terms in self.sizes[period].items() if mill[:2] == place for term in terms]

    def answer(self, solved):
        """Each mill at its largest size."""
        if not solved:
            return None
        had = (
            mill for sizes in self.sizes.values() for mill in sizes if sum(solved[1][j] for j, _ in sizes[mill]) > 0.5
        )
        return Answer(solved[0], frozenset({mill[:2]: mill for mill in sorted(had)}.values()))


def npv(program, tables, forest, layout, extra_logs=None, extra_capacity=None):
    """The objective. It is the sum of the parties' NPVs, on which the rules on money are put."""
    npvs, incomes = defaultdict(list), defaultdict(list)
    npvs["forest"] = forest.values + times(forest.penalty, -1)
    for sign, payments in ((-1, layout.capital), (1, layout.salvage)):
        for owner, period, variable, amount in payments:
            npvs[owner].append((variable, sign * amount * tables.at_start(period) * tables.setting("capital_weight")))
    for period in tables.network_periods:
        network = Network(program, tables, forest, layout, period, extra_logs or {}, extra_capacity or {})
        for (party, term), amounts in network.cash.items():
            signed = times(amounts, 1 if term in ("revenue", "gate") else -1)
            weight = 1 if term == "gate" else tables.setting(f"{term}_weight")
            incomes[party, period] += signed
            npvs[party] += times(signed, tables.discount(period) * weight)
    for rule in tables["money_rules"]:
        money_rule(program, tables, layout, rule, npvs, incomes)
    return [term for terms in npvs.values() for term in terms]


def money_rule(program, tables, layout, rule, npvs, incomes):
    if rule["party"] in ("", "forest"):
        groups = [(["forest"] if rule["party"] else list(npvs), None)]
    else:
        groups = [([place], place) for place in layout.ever if rule["party"] in ("mills", place[0])]
    for parties, mill in groups:
        income = {t: [term for party in parties for term in incomes[party, t]] for t in tables.network_periods}
        periods = [period for period in tables.network_periods if holds_in(rule, period)]
        limited = [(income[period], mill and layout.runs(mill, period)) for period in periods]
        if rule["measure"] == "npv":
            limited = [([term for party in parties for term in npvs[party]], mill and layout.ever[mill])]
        for terms, counts in [] if blank(rule["minimum"]) else limited:
            if mill is None:
                program.between(rule["minimum"], terms, None)
            else:
                program.between(0, terms + times(counts, -rule["minimum"]), None)
        for period in [] if blank(rule["max_fall"]) else [period for period in periods if period > 1]:
            fall = income[period] + times(income[period - 1], rule["max_fall"] - 1)
            if mill is None or layout.runs(mill, period) == layout.runs(mill, period - 1):
                program.between(0, fall, None)
            else:  # It holds only if the mill runs in both periods.
                both = layout.runs(mill, period) + layout.runs(mill, period - 1)
                program.between(-2 * ANY_INCOME, fall + times(both, -ANY_INCOME), None)


class Network:
    """One period's flows, mills and money. Cash is by party and term; a mill's party is its type and site."""

    def __init__(self, program, tables, forest, layout, period, extra_logs, extra_capacity):
        self.program, self.tables, self.period = program, tables, period
        self.cash, self.level, self.log_input, self.traded = (defaultdict(list) for _ in range(4))
        self.places = [place for place, terms in layout.ever.items() if terms]
        self.cash["forest", "harvest"] += forest.costs[period]
        for row in tables["wood_types"]:
            self.pay("forest", "harvest", forest.wood[row["wood_type"], period], "wood_types", row, "harvest_cost")
        for log in tables["log_types"]:
            for region in (row["region"] for row in tables["regions"]):
                cut, free = (
                    forest.logs[region, log["log_type"], period],
                    extra_logs.get((region, log["log_type"], period), 0),
                )
                self.pay("forest", "stumpage", cut, "log_types", log, "stumpage")
                away = self.to_mills("forest", "log_types", log, "region", region)
                away += self.disposal("forest", "log_types", log)
                program.between(free, away + self.sold(log, region) + times(cut, -1), free)
        for market in tables["log_markets"]:
            log = tables.find("log_types", log_type=market["log_type"])
            if market["direction"] == "buy":
                self.traded[market["market"]] = self.to_mills(None, "log_types", log, "site", market["site"], market)
            else:
                self.pay("forest", "revenue", self.traded[market["market"]], "log_markets", market, "price")
            program.between(None, self.traded[market["market"]], market["max_volume"])
        for mill_type, site in self.places:
            for row in tables["mill_byproducts"]:
                if row["mill_type"] == mill_type:
                    made = tables.find("byproducts", byproduct=row["byproduct"])
                    away = self.to_mills((mill_type, site), "byproducts", made, "site", site)
                    away += self.disposal((mill_type, site), "byproducts", made)
                    if not blank(made["price"]):
                        away.append((program.variable(), 1))
                        self.pay((mill_type, site), "revenue", away[-1:], "byproducts", made, "price")
                    program.between(0, away + times(self.log_input[mill_type, site], -row["share"]), 0)
        self.run_mills(layout, extra_capacity)

    def pay(self, party, term, amounts, table, row, column):
        self.cash[party, term] += times(amounts, self.tables.price(table, row, column, self.period))

    def haul(self, party, table, material, kind, origin, site):
        flow = [(self.program.variable(), 1)]
        if origin and site:
            self.pay(party, "haul", flow, table, material, "loading_cost")
            self.pay(party, "haul", times(flow, self.tables.distance(kind, origin, site)), table, material, "haul_cost")
        return flow

    def to_mills(self, sender, table, material, kind, origin, market=None):
        """The sender pays the haul, and is paid at the gate. A mill that buys on a market pays for both."""
        flows = []
        for place in self.places:
            if accepted := self.tables.find("mill_inputs", mill_type=place[0], input=material[table[:-1]]):
                flow = self.haul(sender or place, table, material, kind, origin, place[1])
                if market:
                    self.pay(place, "stumpage", flow, "log_markets", market, "price")
                elif not blank(accepted["price"]):
                    self.cash[sender, "gate"] += times(flow, accepted["price"])
                    self.cash[place, "gate"] += times(flow, -accepted["price"])
                self.level[place] += times(flow, accepted["conversion"])
                self.log_input[place] += flow if table == "log_types" else []
                flows += flow
        return flows

    def disposal(self, party, table, material):
        flow = [] if blank(material["disposal_cost"]) else [(self.program.variable(), 1)]
        self.pay(party, "operating", flow, table, material, "disposal_cost")
        return flow

    def sold(self, log, region):
        flows = []
        for market in self.tables["log_markets"]:
            if (market["log_type"], market["direction"]) == (log["log_type"], "sell"):
                flow = self.haul("forest", "log_types", log, "region", region, market["site"])
                self.traded[market["market"]] += flow
                flows += flow
        return flows

    def run_mills(self, layout, extra_capacity):
        tables, levels = self.tables, defaultdict(list)
        for place in self.places:
            row, level = tables.find("mill_types", mill_type=place[0]), self.level[place]
            options = [
                (option, mill[2])
                for mill, terms in layout.sizes[self.period].items()
                if mill[:2] == place
                for option, _ in terms
            ]
            capacity = [(option, (size + extra_capacity.get(place, 0)) * tables.years) for option, size in options]
            self.program.between(None, level + times(capacity, -1), 0)
            self.program.between(0, level + times(capacity, -row["min_utilisation"]), None)
            self.pay(
                place, "operating", [(option, tables.years) for option, _ in options], "mill_types", row, "fixed_cost"
            )
            self.pay(place, "operating", level, "mill_types", row, "variable_cost")
            for product in tables["products"]:
                if product["mill_type"] == place[0]:
                    self.pay(place, "revenue", times(level, product["output"]), "products", product, "price")
            levels[place[0]] += level
        for product in tables["products"]:
            quantity = times(levels[product["mill_type"]], product["output"])
            for limit in tables["sales_limits"]:
                if limit["product"] == product["product"] and holds_in(limit, self.period):
                    self.program.between(limit["minimum"], quantity, limit["maximum"])
