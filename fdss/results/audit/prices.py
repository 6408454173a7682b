"""Prices, costs and discount factors by period."""

import numpy as np

from fdss.project.project import Project
from fdss.results.audit.findings import periods_of

_NO_INTEREST = 1e-8  # Below this rate, spreading changes less than rounding would.


def by_period(project: Project, table: str, column: str) -> np.ndarray:
    """The column's value [row, network period], with the price trends applied."""
    count = project.settings.network_periods
    values = np.repeat(project.values(table, column)[:, None], count, axis=1)
    for trend in project.rows("period_factors") if project.row_count("period_factors") else ():
        if (trend["table"], trend["column"]) != (table, column):
            continue
        hit = [trend["row"] in ("*", key) for key in project.keys(table)]
        if table == "products" and not any(hit):
            hit = [trend["row"] in words.split() for words in project.cells(table, "groups")]
        values[hit, periods_of(trend, count)] *= trend["factor"]
    return values


def discount_factors(project: Project) -> tuple[np.ndarray, np.ndarray]:
    """For the start of each forest period and the end of the last; and for each period's income and costs."""
    settings = project.settings
    rate = settings.discount_rate
    at_start = (1 + rate) ** -(np.arange(settings.forest_periods + 1) * settings.period_years)
    if settings.cash_timing == "start" or rate < _NO_INTEREST:
        return at_start, at_start[:-1]
    return at_start, -np.diff(at_start) / (settings.period_years * np.log(1 + rate))  # The mean over the period.
