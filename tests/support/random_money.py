"""The seeded projects, with the optional kinds of money drawn on top of them."""

import random

from tests.support.hand_cases import solved
from tests.support.random_projects import random_project
from tests.support.random_silviculture import random_managed_project


def random_money_project(seed):
    project = random_managed_project(seed) if seed % 3 == 1 else random_project(seed, rules=seed % 3 > 0)
    draw = random.Random(f"money {seed}")

    def fill(table, column, chance, low, high):
        nonlocal project
        rows = [row for row in range(project.row_count(table)) if draw.random() < chance]
        project = project.with_cells(table, column, rows, [round(draw.uniform(low, high), 3) for _ in rows])

    fill("byproducts", "price", 0.7, 0, 120)
    fill("mill_types", "salvage", 0.6, 0.1, 1)
    fill("mill_inputs", "price", 0.5, 20, 90)
    fill("wood_types", "later_value", 0.7, -10, 60)
    fill("wood_types", "ending_value", 0.5, 0, 60)
    fill("wood_types", "carbon", 1, 0.5, 1.2)
    fill("wood_types", "carbon_retained", 0.5, 0, 0.6)
    project = project.with_settings(carbon_price=draw.choice([0, 10, 60]))
    if project.row_count("schedules"):  # What stands there has no wood type.
        for column in ("ending_value", "carbon"):
            project = project.with_cells("wood_types", column, slice(None), project.values("wood_types", column)[:1])
    elif draw.random() < 0.4:
        tonnes = [draw.uniform(10, 300) for _ in range(project.row_count("yields"))]
        project = project.with_tables({"yields": project["yields"].assign(co2=tonnes)}).with_settings(
            carbon_column="co2"
        )
    if draw.random() < 0.5:
        least = draw.uniform(20, 70) * project.values("stands", "area").sum()
        project = project.with_rows("forest_rules", [{"rule": "carbon", "measure": "carbon_stock", "minimum": least}])
    if draw.random() < 0.5:
        buyer = {"market": "buyer", "log_type": project.keys("log_types")[0], "direction": "sell", "price": 150}
        project = project.with_rows("log_markets", [buyer | {"max_volume": draw.uniform(100, 2000)}])
    if project.row_count("byproducts"):  # Periods that differ in nothing else must not be pooled.
        trend = {"table": "byproducts", "row": "*", "column": "price", "first_period": 2, "factor": 2.5}
        project = project.with_rows("period_factors", [trend])
    return project.with_settings(cash_timing="spread") if seed % 2 else project


def with_money_rules(project, seed):
    """Gate prices, and one or two rules that ask a little more than the best plan without them gives."""
    draw = random.Random(f"money rules {seed}")
    gate_prices = [round(draw.uniform(10, 90)) for _ in range(project.row_count("mill_inputs"))]
    project = project.with_cells("mill_inputs", "price", slice(None), gate_prices)
    rules = []
    for number in range(draw.choice([1, 1, 2])):
        party = draw.choice(["", "forest", "forest", "mills", "mills", draw.choice(project.keys("mill_types"))])
        rule = {
            "rule": f"money {number}",
            "party": party,
            "measure": "npv" if party and draw.random() < 0.4 else "net_income",
        }
        if rule["measure"] == "net_income" and draw.random() < 0.3:
            rule[draw.choice(["first_period", "last_period"])] = draw.randint(1, project.settings.network_periods)
        rules.append(rule)
    reached = solved(project.with_rows("money_rules", rules), method="whole").table("money_rules")
    for rule in rules:
        values = reached["value"][reached["rule"] == rule["rule"]].tolist() or [0.0]
        step = draw.uniform(0, 0.5) * (max(values) - min(values) or 0.2 * abs(values[0]))
        limits = {"minimum": round(min(values) + step), "max_fall": draw.choice([0, 0.05, 0.3])}
        kinds = ["minimum"] if rule["measure"] == "npv" else draw.sample(sorted(limits), draw.choice([1, 1, 2]))
        rule |= {kind: limits[kind] for kind in kinds}
    return project.with_rows("money_rules", rules)


def with_stages(project, seed):
    """Two or three build periods, prices that rise or fall sharply on the way, and perhaps a mill rule for a period."""
    draw = random.Random(f"stages {seed}")
    periods = min(project.settings.forest_periods, 4)
    later = sorted(draw.sample(range(2, periods + 1), draw.choice([1, 1, 2])))
    build_periods = later if draw.random() < 0.15 else [1, *later]
    project = project.with_settings(network_periods=periods, build_periods=" ".join(map(str, build_periods)))
    types = project.keys("mill_types")
    project = project.with_cells("mill_types", "reuse", slice(None), [draw.choice([0, 0.5, 0.9]) for _ in types])
    trends = [
        {"table": "products", "row": product, "column": "price", "first_period": draw.choice(later)}
        | {"factor": draw.choice([0.1, 1.5, 2.5])}
        for product in project.keys("products")
    ]
    varied = project.cells("period_factors", "table") != "products"
    project = project.with_only_rows("period_factors", varied).with_rows("period_factors", trends)
    if draw.random() < 0.3:
        rule = {"mill_type": draw.choice(types), "rule": draw.choice(["require", "forbid"])}
        project = project.with_rows("mill_rules", [rule | {"period": draw.randint(1, periods)}])
    return project
