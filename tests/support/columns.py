"""The columns of every table that fdss hands out, read from the files themselves through the public API."""

import csv
import sqlite3
from contextlib import closing

import openpyxl

import fdss
from fdss.cli import main


def with_optional_figures(project):
    """Calendar years, carbon and an ending value each bring columns or tables of their own."""
    for column in ("carbon", "ending_value"):
        project = project.with_cells("wood_types", column, [0], [1.0])
    return project.with_settings(start_year=2030)


def columns_of(project, folder):
    """By the kind of output and the table's name, the lists of headings. A sheet can hold several tables."""
    source = folder / "project.fdss"
    fdss.save(project, source)
    fdss.save(project, folder / "tables")
    workbook, layers = folder / "results.xlsx", folder / "schedule.gpkg"
    assert main(["solve", str(source), "--out", str(workbook), "--schedule", str(layers)]) == 0
    found = {f"project: {name}": [list(project[name].columns)] for name in project.table_names}
    for path in sorted((folder / "tables").glob("*.csv")):
        with path.open(encoding="utf-8-sig") as file:
            found[f"file: {path.name}"] = [next(csv.reader(file))]
    (plan,) = fdss.solve_project(project, "integrated")
    found |= {f"plan: {name}": [list(table.columns)] for name, table in plan.tables.items()}
    for sheet in openpyxl.load_workbook(workbook):
        headings = ([cell.value for cell in row if _is_heading(cell)] for row in sheet.iter_rows())
        if (tables := list(filter(None, headings))) and sheet.title != "Chart data":
            found[f"sheet: {sheet.title}"] = tables
    with closing(sqlite3.connect(layers)) as database:
        for (name,) in database.execute("SELECT table_name FROM gpkg_contents").fetchall():
            found[f"layer: {name}"] = [[row[1] for row in database.execute(f'PRAGMA table_info("{name}")')]]
    return found


def _is_heading(cell):
    return cell.font.bold and cell.font.color is not None and cell.font.color.rgb == "FFFFFFFF"
