"""Warnings of what a file of stands holds, is not read, and looks as if it mattered."""

import numpy as np

from fdss.exchange.importers.mapping.chooser import mentioning
from fdss.exchange.importers.mapping.fields import AREA, HARVESTABLE, SPECIES, STOCKING, in_a_few_words
from fdss.exchange.importers.mapping.headings import has_word, means
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.stands.shares import share_columns

_FEWEST_COMPARED = 4  # Different areas. With fewer, any column might follow them by chance.
_MOST_STATES = 12


def report_unused_columns(session: ImportSession, source: Source, areas: np.ndarray) -> None:
    """Name a net area, a status, a stocking and further species. `areas` are in the unit of their column."""
    answers = [answer for answer in session.answers.values() if answer.question.name.startswith("stands.")]
    used = {column for each in answers for column in ([each.value] if isinstance(each.value, str) else each.value)}
    unused = [column for column in source.columns if column not in used]

    def tell(question: str, columns: list[str], message: str) -> None:
        answer = session.answers.get(question)
        if columns and answer and not session.is_known(question) and (question == "stands.area" or not answer.value):
            offers = {column: in_a_few_words(profile(source, column)) for column in columns}
            if answer.question.takes_several:
                offers = {"+".join(columns): "each stand is split into a part for each"}
            session.offer(question, answer.meanings | offers)
            session.warn("stands", message, columns[0], remedy=question)

    if not has_word("".join(session.columns("stands.area")), "net"):
        named = [c for c in mentioning(AREA, source, unused) if not has_word(c, "gis", "percent", "per")]
        smaller = [
            c for c in named if 0.4 * np.nansum(areas) < profile(source, c).numbers.sum() < 0.98 * np.nansum(areas)
        ]
        smaller += [column for column in unused if column not in named and _is_a_little_less(source, column, areas)]
        tell(
            "stands.area",
            smaller,
            "This is a little less than the area, as a net area is, but is not used.",
        )
    states = mentioning(HARVESTABLE, source, unused) + [column for column in unused if _holds_states(source, column)]
    tell("stands.harvestable", states, "This may say which stands can be cut, but is not used. All are harvestable.")
    stockings = [c for c in mentioning(STOCKING, source, unused) if not has_word(source.heading(c), "per", "measure")]
    stockings = [] if "stands.standing_volume" in session.answers else stockings
    tell("stands.stocking", stockings, "This is not read as the stocking, so every stand carries its curve's volume.")
    if "stands.curve" in session.answers:
        shares = share_columns(source)
        message = f"The shares in {', '.join(shares)} are not used, so each stand grows wholly on one curve."
        tell("stands.shares", shares, message)
        second = [c for c in mentioning(SPECIES, source, unused) if has_word(c, "later") and source.sample(c)]
        if second and not shares and not session.is_known("stands.shares"):
            session.warn("stands", "This second species is not used, so each stand grows on one curve.", second[0])


def _is_a_little_less(source: Source, column: str, areas: np.ndarray) -> bool:
    """Whatever its heading, whether it follows the areas from row to row, and is most of them."""
    sized = areas > 0
    if (
        not source.holds_numbers(column)
        or min(len(set(areas[sized])), profile(source, column).distinct) < _FEWEST_COMPARED
    ):
        return False
    shares = np.nan_to_num(source.numbers(column)[sized]).clip(0, 1e15) / areas[sized]
    return bool(
        0.5 < np.average(shares, weights=areas[sized]) < 0.98 and np.mean((shares > 0.5) & (shares <= 1.01)) >= 0.9
    )


def _holds_states(source: Source, column: str) -> bool:
    """By a heading such as Status, or by a value such as unmanaged."""
    values = set(profile(source, column).sample)
    is_barred = any(means(value, "no") and not means(value, "negation") and len(value) > 6 for value in values)
    return 1 < len(values) <= _MOST_STATES and (is_barred or has_word(column, "status"))


def report_unread_parts(session: ImportSession, source: Source, area: str, age: str) -> None:
    """Name a second block of stands, and a hidden column that is read."""
    if area and age and (second := _second_block(source, area, age)):
        message = "This seems to begin a second block of stands, which is not read. Put it under the first."
        session.warn("stands", message, second)
    for question, column in (("stands.area", area), ("stands.age", age)):
        if column in source.hidden_columns and session.is_guessed(question):
            session.warn("stands", "This column is hidden, but it was read.", column, remedy=question)


def _second_block(source: Source, area: str, age: str) -> str:
    """Its first column, if a name, an area and an age follow again in the same order."""
    columns = list(source.columns)
    places = {"area": columns.index(area), "age": columns.index(age)}
    places["stand"] = next((at for at, column in enumerate(columns) if has_word(column, "stand", "id")), -1)
    first, last = min(places.values()), max(places.values())
    for shift in range(last - first + 1, len(columns) - last) if first >= 0 else ():
        if all(has_word(columns[at + shift], meaning) for meaning, at in places.items()):
            return columns[first + shift]
    return ""
