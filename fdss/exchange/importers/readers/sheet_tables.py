"""Finding the table in a sheet of somebody else's: its headings, if it has any, and blocks that stand side by side."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from fdss.exchange.importers.mapping.headings import has_word, means
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.problems import Problem
from fdss.project.tabular.grid import Grid
from fdss.project.tabular.number_parsing import is_number, is_word, read_number
from fdss.project.tabular.table_detection import SEARCHED_ROWS, clean_text, extract_table, find_header, unused_name

NO_HEADINGS = 0  # As a header row.
_TELLING_HEADERS = ("stand", "area", "age", "planted", "curve", "volume", "region", "capacity")
_WKT = re.compile(r"(POLYGON|MULTIPOLYGON|POINT) ?Z?M? ?\(", re.IGNORECASE)


def guess_header_row(grid: Grid) -> int:
    """From 1. Where the row's shape suggests, unless another row holds more of the names that foresters use."""
    if not grid.rows:
        return 1

    def meanings(index: int) -> int:
        words = [cell for cell in grid.rows[index][:100] if isinstance(cell, str) and 0 < len(cell) < 60]
        return sum(any(means(word.partition("(")[0], meaning) for word in words) for meaning in _TELLING_HEADERS)

    by_shape = find_header(grid)
    by_names = max(range(min(len(grid.rows), SEARCHED_ROWS)), key=meanings)
    header = by_names if meanings(by_names) > max(_is_all_words(grid.rows[by_shape]), meanings(by_shape)) else by_shape
    if not meanings(header) and not any(map(_is_filled, grid.rows[:header])) and _is_data(grid.rows[header:][:20]):
        return NO_HEADINGS
    upper, lower = grid.rows[header], (grid.rows[header + 1 : header + 2] or [[]])[0]
    # A heading merged over two columns leaves a gap, under which the second row of headings has a name.
    fills_gap = any(
        not clean_text(over) and clean_text(under) for over, under in zip(upper[1:], lower[1:], strict=False)
    )
    over_numbers = not all(map(_is_all_words, grid.rows[header + 2 : header + 5]))
    # Such a row may hold figures, as of site indices, if the first heading is merged over both.
    is_merged = (
        bool(upper and lower and clean_text(upper[0]))
        and not clean_text(lower[0])
        and not any(map(clean_text, upper[2:]))
    )
    return header + 2 if fills_gap and over_numbers and (_is_all_words(lower) or is_merged) else header + 1


def table_in(grid: Grid, header_row: int) -> Source:
    if header_row == NO_HEADINGS:
        return _without_headings(grid)
    header = header_row - 1
    headings = [clean_text(cell) for row in grid.rows[header:header_row] for cell in row]
    groups = _groups_over(grid, header, headings)
    if (blocks := _blocks(headings)) and all(
        heading or not group for heading, group in zip(headings, groups, strict=True)
    ):
        return _stacked(grid, header_row, blocks, groups)
    if any(groups):
        return _under_two_rows(grid, header, headings, groups)
    extract = extract_table(
        grid, header, holds_areas=lambda heading: has_word(heading, "area") and not has_word(heading, "per")
    )
    columns = dict(extract.columns)
    if not extract.file_rows:
        return Source(columns, np.arange(0))
    positions = {heading: at for at, heading in reversed(list(enumerate(headings)))}
    skipped = grid.rows[header + 1] if extract.file_rows[0] > header + 2 else []
    repeats = [
        Problem("warning", grid.name, header_row, name, f"{count} columns have this heading. The later are numbered.")
        for name, count in Counter(filter(None, headings)).items()
        if count > 1
    ]
    notes = [
        replace(note, message="This row is read as the units of the columns.")
        if "row of units" in note.message
        else note
        for note in extract.warnings
    ]
    source = Source(
        columns,
        np.array(extract.file_rows),
        notes=(*notes, *repeats),
        letters={} if grid.separator else {name: xl_col_to_name(at) for name, at in positions.items()},
        units={
            name: "".join(map(clean_text, skipped[at : at + 1])) or grid.format_units.get(at, "")
            for name, at in positions.items()
        },
        title=" ".join(filter(None, (clean_text(cell) for row in grid.rows[:header] for cell in row))),
        hidden_columns=frozenset(name for name, at in positions.items() if any(at in s for s in grid.hidden_columns)),
        separator=grid.separator,
    )
    for column in sorted(columns, key=lambda column: not has_word(column, "geometry")):
        if any(_WKT.match(text) for text in source.sample(column)):
            return with_shapes_from(source, column)
    return source


def _groups_over(grid: Grid, header: int, headings: list[str]) -> list[str]:
    """For each column, the upper heading that it needs, because its own is blank or repeats. Else ""."""
    upper = [clean_text(cell) for cell in grid.rows[header - 1]] if 0 < header <= len(grid.rows) else []
    counts, groups, group = Counter(headings), [], ""
    if sum(map(bool, upper)) < 2:  # A title.
        return [""] * len(headings)
    for heading, over in zip(headings, upper + [""] * len(headings), strict=False):
        group = over or (group if heading else "")  # A merged heading has its text in its first column.
        groups.append(group if counts[heading] > 1 or not heading else "")
    return groups


def _under_two_rows(grid: Grid, header: int, headings: list[str], groups: list[str]) -> Source:
    """Volume under Site I becomes the column Site I Volume."""
    joined = [f"{group} {heading}".strip() for group, heading in zip(groups, headings, strict=True)]
    source = table_in(replace(grid, rows=[*grid.rows[: header - 1], [], joined, *grid.rows[header + 1 :]]), header + 1)
    aliases: dict[str, str] = {}
    for heading, name in zip(headings, joined, strict=True):
        aliases[unused_name(heading or name, aliases)] = name
    grouped = {name: group for name, group in zip(joined, groups, strict=True) if group and name != group}
    return replace(source, groups=grouped, aliases=aliases)


def with_shapes_from(source: Source, column: str) -> Source:
    """The table, with a column of WKT turned into its shapes."""
    import shapely

    others = {name: cells for name, cells in source.columns.items() if name != column}
    texts = np.array([text if _WKT.match(text) else None for text in source.texts(column)], dtype=object)
    with np.errstate(all="ignore"):
        shapes = shapely.force_2d(shapely.from_wkt(texts, on_invalid="fix"))
    return replace(source, columns=others, shapes=shapes, shapes_column=column)


def _is_filled(row: list[Any]) -> bool:
    return any(map(clean_text, row))


def _is_all_words(row: list[Any]) -> bool:
    return all(is_word(cell) for cell in row if clean_text(cell))


def _is_data(rows: list[list[Any]]) -> bool:
    """Whether the first row has numbers just where the others have, and they are no series of ages or years."""
    first, *others = filter(_is_filled, rows) if any(map(_is_filled, rows)) else [[]]
    for position, cell in enumerate(first):
        below = [row[position] for row in others if position < len(row) and clean_text(row[position])]
        if below and clean_text(cell) and is_number(cell) != (2 * sum(map(is_number, below)) > len(below)):
            return False
    numbers = np.array([read_number(cell, ".") for cell in first if is_number(cell)], dtype=float)
    steps = np.diff(numbers)
    is_series = len(steps) > 1 and (steps > 0).all() and (np.ptp(steps) == 0 or not (numbers % 5).any())
    are_years = ((numbers > 1900) & (numbers < 2200)).all()
    return bool(others and len(numbers) and not is_series and not are_years)


def _without_headings(grid: Grid) -> Source:
    headings = [f"column {number}" for number in range(1, max(map(len, grid.rows), default=0) + 1)]
    shifted = replace(
        grid,
        rows=[headings, *grid.rows],
        merged=tuple((top + 1, bottom + 1, column) for top, bottom, column in grid.merged),
        hidden_rows=frozenset(row + 1 for row in grid.hidden_rows),
    )
    source = table_in(shifted, 1)
    notes = tuple(replace(note, row=note.row and note.row - 1) for note in source.notes)
    return replace(source, rows=source.rows - 1, notes=notes)


def _blocks(headings: list[str]) -> list[list[int]]:
    """The positions of each block's columns, if the headings are one series of names written several times."""
    filled = [position for position, heading in enumerate(headings) if heading]
    names = [headings[position].casefold() for position in filled]
    width = len(set(names))
    if width < 2 or width == len(names) or names != names[:width] * (len(names) // width):
        return []
    return [filled[start : start + width] for start in range(0, len(filled), width)]


def _stacked(grid: Grid, header_row: int, blocks: list[list[int]], groups: list[str]) -> Source:
    def block_table(positions: list[int]) -> Source:
        rows = [[row[at] if at < len(row) else "" for at in positions] if row else row for row in grid.rows]
        merged = tuple((top, bottom, positions.index(at)) for top, bottom, at in grid.merged if at in positions)
        units = {new: grid.format_units.get(at, "") for new, at in enumerate(positions)}
        return table_in(replace(grid, rows=rows, merged=merged, hidden_columns=(), format_units=units), header_row)

    tables = [block_table(positions) for positions in blocks]
    titles = [groups[positions[0]] for positions in blocks]
    message = f"The headings repeat, so the {len(blocks)} blocks that stand side by side were read as one table."
    whole = stacked(tables, "heading" if all(titles) and len(set(titles)) > 1 else "", titles)
    return replace(whole, notes=(Problem("warning", grid.name, header_row, None, message), *whole.notes))


def stacked(tables: Sequence[Source], column: str, titles: Sequence[str]) -> Source:
    """Tables with the same columns as one. A new column, if it is named, holds the title of each row's table."""
    alike = [table for table in tables if len(table) and len(table.columns) == len(tables[0].columns)]
    columns: dict[str, Sequence[Any]] = {
        name: [cell for table in alike for cell in list(table.columns.values())[position]]
        for position, name in enumerate(tables[0].columns)
    }
    if column:
        by_row = [title for title, table in zip(titles, tables, strict=True) if table in alike for _ in table.rows]
        columns[unused_name(column, columns)] = by_row
    shapes = [table.shapes for table in alike if table.shapes is not None]
    return replace(
        tables[0],
        columns=columns,
        rows=np.concatenate([np.arange(0), *(table.rows for table in alike)]),
        shapes=np.concatenate(shapes) if shapes and len(shapes) == len(alike) else None,
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        letters={},
    )
