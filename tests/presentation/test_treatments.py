"""Stand a is thinned in period 2 and clear-cut in 3. Stand b is planted in 1, and c is a reserve."""

from functools import cache

import openpyxl
import pyogrio.raw
import pypdf
import pytest

from fdss.exchange.exporters.geopackage import write_schedule
from fdss.exchange.exporters.report import write_report
from fdss.exchange.exporters.workbook import write_workbook
from fdss.presentation.content import everything
from fdss.presentation.map.legend import Backdrop
from fdss.presentation.map.shading import ALL_PERIODS, shadings
from fdss.presentation.shown import Shown, sustained_sentence
from fdss.presentation.topics.catalogue import TOPICS
from tests.model.test_treatments_by_hand import forest, thinned
from tests.support.hand_cases import solved, table

PAPER = Backdrop("#ffffff", "#000000", "#777777", "#cccccc", "#009e73")


@cache
def managed():
    planting = {"treatment": "plant", "curve": "lush", "max_age": 0, "removal": 0, "new_stocking": 1.5}
    project = thinned(("curves", "lush", "min_age", 20), more=[planting])
    others = table("stand region area age curve harvestable; b R 10 0 lush yes; c R 5 40 pine no")
    project = project.with_rows("stands", others)
    return project, solved(project, approach="forest")


def content(title, project, plan):
    [topic] = [topic for topic in TOPICS if topic.title == title]
    return topic.of(Shown(project, plan, [plan]), everything)


def test_the_page_gives_area_volume_and_gain_by_treatment():
    page = content("Treatments", *managed())
    names, areas, volumes, gains = (field.cells for field in page.tables[0].fields)
    assert names == ["clear-cut", "thin", "plant"]
    assert (list(areas), list(volumes)) == (pytest.approx([110, 100, 10]), pytest.approx([26_100, 10_000, 0]))
    assert list(gains[1:]) == pytest.approx([4_000, 700])
    assert "without thin" in page.text


def test_a_project_without_treatments_never_sees_the_page():
    assert "Treatments" not in [topic.title for topic in TOPICS if topic.used_by(forest())]


def test_the_map_shows_what_is_done_where_and_when():
    offered = shadings(*managed(), PAPER, stand_shapes=True)

    def classes(name, period):
        shading = offered[name](period)
        return [shading.classes[code].name for code in shading.codes]

    assert classes("Treatment by stand", ALL_PERIODS) == ["thin", "plant", "Not harvestable"]
    assert classes("Treatment by stand", 2) == ["thin", "Nothing", "Not harvestable"]
    assert classes("Period of first cut", ALL_PERIODS)[:2] == ["2", "3"]  # Planting is no cut.
    assert classes("First thin", ALL_PERIODS) == ["2", "No thin", "Not harvestable"]
    assert offered["Treatment by stand"](1).told(0) == "thin in period 2\nclear-cut in period 3"


def test_the_exports_name_the_treatment(tmp_path):
    project, plan = managed()
    write_schedule(project, plan, tmp_path / "s.gpkg")
    [histories] = pyogrio.raw.read(tmp_path / "s.gpkg", layer="stands", columns=["treatments"])[3]
    assert list(histories) == [
        "thin in period 2, clear-cut in period 3",
        "plant in period 1, clear-cut in period 3",
        "",
    ]
    write_workbook(project, [plan], tmp_path / "w.xlsx")
    book = openpyxl.load_workbook(tmp_path / "w.xlsx")
    for sheet in ("Treatments", "Stand schedule"):
        assert "plant" in {cell for row in book[sheet].values for cell in row}


def test_the_report_maps_the_treatments_of_the_first_period_and_of_all(tmp_path):
    project, plan = managed()
    shapes = [f"POLYGON (({x} 0, {x + 1} 0, {x} 1, {x} 0))" for x in range(3)]
    write_report(project.with_tables({"stands": project["stands"].assign(geometry=shapes)}), [plan], tmp_path / "r.pdf")
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "r.pdf").pages)
    first, rest = text.split("Treatments in period 1")[1].split("Treatments in all periods")[:2]
    assert "plant" in first and "thin" not in first.split()
    assert "thin" in rest.split("Harvest and forest")[0].split()


def test_a_plan_of_supplied_schedules_is_shown_and_exported(tmp_path):
    project = forest(schedules="stand schedule period wood log; a x 2 50 50")
    plan = solved(project)
    fields = {field.name: list(field.cells) for field in content("Stand schedule", project, plan).tables[0].fields}
    assert (fields["Treatment"], fields["Supplied schedule"]) == (["harvest"], ["x"])
    assert any("left out of the growing stock and age classes" in note for note in plan.notes)
    write_report(project, [plan], tmp_path / "r.pdf")
    write_workbook(project, [plan], tmp_path / "w.xlsx")
    write_schedule(project, plan, tmp_path / "s.gpkg")
    assert list(pyogrio.raw.read(tmp_path / "s.gpkg", layer="stands", columns=["schedule"])[3][0]) == ["x"]


def test_the_sustained_harvest_is_told_for_a_year():
    project = forest(("curves", "pine", "min_age", 40), forest_objective="sustained")
    sentence = sustained_sentence(project, solved(project, approach="forest"))
    assert sentence == "The highest sustainable annual cut is 811 m³, over 30 years."


def test_a_treatment_gets_no_credit_for_the_years_in_which_it_is_free():
    """The thinning in period 2 adds to what is left at the end, but money counts only in period 1."""
    project = thinned(("wood_types", "wood", "ending_value", 10), new_stocking=1.5, cost=300)
    project = project.with_settings(network_periods=1)
    page = content("Treatments", project, solved(project))
    assert "would fall" not in page.text and "After the first 10 years the plan does thin at no cost" in page.text
    paid = project.with_cells("wood_types", "later_value", [0], [30])
    assert "at no cost" not in content("Treatments", paid, solved(paid)).text
