"""Warnings that the stands that were read may not be those that the user sees in the file."""

from fdss.exchange.importers.mapping.column_synonyms import heading_score, plain
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.opening import SourceFile


def report_unread_parts(
    session: ImportSession, file: SourceFile, sheet: str, source: Source, area: str, age: str
) -> None:
    if "sheet" in session.answers and session.is_guessed("sheet") and (twins := _twin_sheets(file, sheet)):
        message = (
            f"Only '{sheet}' is read, though the same columns are in {', '.join(twins)}. "
            "If they hold other stands, put all of them in one table."
        )
        session.warn("stands", message, remedy="sheet")
    if area and age and session.is_guessed("stands.area") and (second := _second_block(source, area, age)):
        message = "This seems to begin a second block of stands, which is not read. Put it under the first."
        session.warn("stands", message, second)
    for question, column in (("stands.area", area), ("stands.age", age)):
        if column in source.hidden_columns and session.is_guessed(question):
            session.warn("stands", "This column is hidden, but it was read.", column, remedy=question)


def _twin_sheets(file: SourceFile, sheet: str) -> list[str]:
    def headings(name: str) -> set[str]:
        return set(map(plain, file.glimpse(name).columns))

    others = [other for other in file.sheets if other != sheet and other not in file.hidden_sheets]
    return [other for other in others if len(file.glimpse(other)) and headings(other) == headings(sheet)]


def _second_block(source: Source, area: str, age: str) -> str:
    """Its first column, if a name, an area and an age follow again in the same order."""
    columns = list(source.columns)
    places = {"area": columns.index(area), "age": columns.index(age)}
    places["stand"] = next((at for at, column in enumerate(columns) if heading_score(column, "stand")), -1)
    first, last = min(places.values()), max(places.values())
    for shift in range(last - first + 1, len(columns) - last) if first >= 0 else ():
        if all(heading_score(columns[at + shift], meaning) for meaning, at in places.items()):
            return columns[first + shift]
    return ""
