"""Importing prices by year as the price trends of a project's products, by-products and buyers."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.bad_rows import optional_numbers, report_bad_rows
from fdss.exchange.importers.mapping.chooser import choose, choose_key, explained
from fdss.exchange.importers.mapping.fields import AGE, AREA, PRICE, YEAR, in_a_few_words
from fdss.exchange.importers.mapping.headings import has_word, plain
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.places.mills import year_columns
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.validation.likely_stands import years_in
from fdss.results.formatting import number

_NEAR = 2  # A first price within this factor of the project's is taken to be in its unit and currency.
Priced = tuple[str, str, float]  # A table, the key of its row, and the price there.


def holds_prices(sheet: str, source: Source) -> bool:
    """Whether it has years, is no table of stands or yields, and its name or headings speak of prices or logs."""
    has_years = explained(YEAR, source) or len(year_columns(source)) > 1
    is_priced = has_word(sheet, "price") or any(has_word(column, "price", "logs") for column in source.columns)
    return bool(has_years and is_priced and not any(explained(field, source) for field in (AREA, AGE)))


def import_prices(session: ImportSession, project: Project, source: Source) -> Project:
    """A period's price is the mean of its years. The last price holds on, and earlier trends of these prices go."""
    priced = _priced_rows(project)
    if not priced:
        raise InputError(
            "Prices by year become the price trends of a project's buyers and products, and this one has none yet. "
            "Import the inventory first, and then this file into that project."
        )
    session.step = "columns"
    prices = _prices(session, source, priced)
    names = _names(session, list(prices.index.unique("item")), priced)
    years = _years_of_periods(session, project, prices.index.get_level_values("year").to_numpy())
    factors: dict[Priced, pd.Series] = {}
    for item, name in names.items():
        listed = prices.loc[item]
        by_period = pd.Series(np.interp(years, listed.index, listed).mean(axis=1), range(1, len(years) + 1))
        by_period = by_period[years[:, -1] >= listed.index[0]]
        factors |= {row: by_period / row[2] for row in priced[name] if len(by_period)}
    if far := [(row, each.iloc[0]) for row, each in factors.items() if not 1 / _NEAR < each.iloc[0] < _NEAR]:
        (_, key, price), factor = far[0]
        message = f"'{key}' begins at {number(price * factor)} in the file, but the project has {number(price)}."
        session.doubt("prices_as", message, {"prices": "the file's prices hold", "trend": "it begins at the project's"})
    is_trend = session.text("prices_as", "prices", "they are near the project's") == "trend"
    rows: list[dict[str, Any]] = []
    for (table, key, _), each in factors.items():
        changes = (each / (each.iloc[0] if is_trend else 1)).round(6)
        changes = changes[changes.diff() != 0]
        for first, after in zip(changes.index, [*changes.index[1:], np.nan], strict=True):
            span = {"first_period": first, "last_period": after - 1, "factor": changes[first]}
            rows.append({"table": table, "row": key, "column": "price", **span})
    replaced = {(table, key, "price") for table, key, _ in factors}
    kept = [(row["table"], row["row"], row["column"]) not in replaced for row in project.rows("period_factors")]
    return project.with_only_rows("period_factors", np.array(kept, dtype=bool)).with_rows("period_factors", rows)


def _priced_rows(project: Project) -> dict[str, list[Priced]]:
    """The rows that have a price, by name. A log type stands for all of its buyers and sellers."""
    found: dict[str, list[Priced]] = defaultdict(list)
    for table in ("products", "byproducts", "log_markets"):
        for at, (key, price) in enumerate(zip(project.keys(table), project.values(table, "price"), strict=True)):
            names = [key, *([project.cells(table, "log_type")[at]] if table == "log_markets" else [])]
            for name in dict.fromkeys(names if price > 0 else ()):
                found[name].append((table, key, float(price)))
    return dict(found)


def _prices(session: ImportSession, source: Source, priced: dict[str, list[Priced]]) -> pd.Series:
    """By item and year, from a row for each, from items across or from years across."""
    known = set(map(plain, priced))
    across = year_columns(source) if not (explained(YEAR, source) or session.is_known("prices.year")) else []
    year = "" if across else choose(session, "prices.year", YEAR, source)
    texts = [column for column in source.columns if not source.holds_numbers(column) and column != year]
    items = [column for column in texts if known.intersection(map(plain, source.sample(column)))]
    if not items and (varying := [column for column in texts if source.distinct(column) > 1]):
        meanings = {column: in_a_few_words(profile(source, column)) for column in varying}
        session.doubt("prices.item", "Say which column names what is priced.", meanings | {"": "the headings do"})
    item = session.column("prices.item", items, source.columns, "it names the project's")
    if across or not item:
        guess = across or [column for column in source.columns if column != year and source.holds_numbers(column)]
        columns = session.several("prices.price", guess, "they hold the figures", source.columns)
    else:
        columns = choose_key(session, "prices.price", PRICE, source)
    parts = []
    for column in columns:
        years = years_in(source.keys(year) if year else np.full(len(source), column, dtype=object))
        report_bad_rows(session, source, "prices", year or column, np.isnan(years), lambda _: "This is no year.")
        figures, _ = optional_numbers(session, source, "prices", column)
        parts.append(pd.DataFrame({"item": source.keys(item) if item else column, "year": years, "price": figures}))
    listed = pd.concat(parts).dropna().query("price > 0") if parts else pd.DataFrame()
    if not len(listed):
        session.stop("No price above 0 was found.", remedy="prices.price")
    if listed.duplicated(["item", "year"]).any():
        session.warn(
            "prices", "Several prices for one year, as of quarters or regions, are averaged.", remedy="file.filter"
        )
    return listed.groupby(["item", "year"])["price"].mean()


def _names(session: ImportSession, items: list[str], priced: dict[str, list[Priced]]) -> dict[str, str]:
    """The project's name for each item that it has."""
    known = {plain(name): name for name in priced}
    pairs = (pair.partition("=") for pair in session.text("price_names").replace(";", ",").split(","))
    given = {plain(theirs): plain(ours) for theirs, _, ours in pairs}
    names = {item: known[name] for item in items if (name := given.get(plain(item), plain(item))) in known}
    if unknown := [item for item in items if item not in names]:
        message = (
            f"The project has no price for: {', '.join(unknown[:12])}. It has: {', '.join(list(priced)[:12])}. "
            f"Say which is which, as in: {unknown[0]}={next(iter(priced))}."
        )
        if not names:
            session.stop(message, remedy="price_names")
        session.warn("prices", message, remedy="price_names")
    return names


def _years_of_periods(session: ImportSession, project: Project, listed: np.ndarray) -> np.ndarray:
    """The file's years that fall in each of the periods with money, [period, year]."""
    settings = project.settings
    if settings.start_year and listed.max() < settings.start_year:
        message = f"The prices end in {listed.max():g}, before the plan starts. Say with which year it is to begin."
        session.doubt("schedule_start", message, {f"{listed.min():g}": "the past prices repeat themselves"})
    start = session.positive("schedule_start", settings.start_year or listed.min(), "as in the project", most=9999)
    firsts = start + settings.period_years * np.arange(settings.network_periods)
    if listed.min() >= firsts[-1] + settings.period_years:
        session.stop(f"The prices begin in {listed.min():g}, after the plan's money ends.", remedy="schedule_start")
    return firsts[:, None] + np.arange(max(settings.period_years, 1))
