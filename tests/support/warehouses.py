"""OR-Library's capacitated warehouse problems, restated as forests: a customer is a stand, a warehouse a mill."""

from fdss.project.project import Project


def published_optima(shared):
    """The least cost of each problem, by name."""
    folder = shared / "data" / "opt-orlib-cap"
    rows = (line.split() for line in (folder / "bounds.txt").read_text().splitlines() if line.strip())
    return {name: float(best) for name, _, best in rows if (folder / f"{name}.txt").exists()}


def warehouse_project(shared, name):
    numbers = map(float, (shared / "data" / "opt-orlib-cap" / f"{name}.txt").read_text().split())
    sites = [f"W{number}" for number in range(int(next(numbers)))]
    regions = [f"C{number}" for number in range(int(next(numbers)))]
    options = [
        {"mill_type": "mill", "site": site, "capacity": next(numbers), "capital_cost": next(numbers)} for site in sites
    ]
    stands, distances = [], []
    for region in regions:
        demand = next(numbers)
        stands.append({"stand": region, "region": region, "area": demand, "age": 1, "curve": "one"})
        # A listed cost is for the customer's whole demand.
        distances += [{"region": region, "site": site, "distance": next(numbers) / demand} for site in sites]
    tables = {
        "stands": stands,
        "distances": distances,
        "capacity_options": options,
        "regions": [{"region": region, "x": 0, "y": 0} for region in regions],
        "sites": [{"site": site, "x": 0, "y": 0} for site in sites],
        "curves": [{"curve": "one"}],
        "yields": [{"curve": "one", "age": 1, "wood": 1, "log": 1}],
        "wood_types": [{"wood_type": "wood", "flow_rule": "none"}],
        "log_types": [{"log_type": "log", "wood_type": "wood", "haul_cost": 1}],
        "mill_types": [{"mill_type": "mill"}],
        "mill_inputs": [{"mill_type": "mill", "input": "log", "conversion": 1}],
    }
    return Project(tables).with_settings(period_years=1, forest_periods=1, network_periods=1, discount_rate=0)
