"""Rows that cannot be used. Each is listed, and the user says whether it stops the import or is left out."""

from collections.abc import Callable

import numpy as np

from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source


def report_bad_rows(
    session: ImportSession,
    source: Source,
    table: str,
    column: str | None,
    bad: np.ndarray,
    fault: Callable[[int], str],
    question: str = "bad_rows",
    guess: str = "stop",
) -> None:
    """The caller leaves these rows out. Unless that is what the user wants, they are errors."""
    if not bad.any():
        return
    if question != "bad_rows" and session.is_given("bad_rows"):
        guess = session.text("bad_rows")
    if session.text(question, guess) == "leave_out":
        session.left_out.update(source.rows[bad].tolist())
        session.report(source.problems("warning", table, column, bad, lambda at: f"{fault(at)} The row is left out."))
    else:
        session.report(source.problems("error", table, column, bad, fault), remedy=question)


def optional_numbers(
    session: ImportSession, source: Source, table: str, column: str, among: np.ndarray | bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Amounts that may be blank, and the rows that can be used: those that hold nothing else."""
    numbers = source.numbers(column)
    bad = ~((numbers >= 0) & (numbers < 1e12)) & among
    if bad.any():
        bad &= ~source.is_blank(column)
    report_bad_rows(session, source, table, column, bad, lambda at: needs_a_number(source, column, at))
    return np.where(bad, np.nan, numbers), ~bad


def needs_a_number(source: Source, column: str, position: int) -> str:
    return f"A number of 0 or more is needed, but {source.fault(column, position)}."
