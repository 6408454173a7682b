from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fdss.gui.common import prompts
from fdss.gui.common.theme import tones
from fdss.gui.map.drawing import SELECTION, mill_centre
from fdss.gui.map.view import MapView
from fdss.gui.state.document import Document
from fdss.presentation.colours import CATEGORICAL
from fdss.project.project import Project
from fdss.studies.what_if import NEW_MILLS
from tests.support.drawn import (
    LEFT,
    choose,
    colour_at,
    hand_plan,
    pixels_of,
    right_click,
    shown,
    table,
    trigger,
    two_valleys,
)
from tests.support.patience import PATIENCE_MS


@pytest.fixture
def view(qtbot):
    document = Document(two_valleys())
    view = shown(qtbot, MapView(document))
    view.settle = lambda: (view.catch_up(), qtbot.waitUntil(lambda: not view.canvas.stands.busy, timeout=PATIENCE_MS))
    view.settle()
    yield view
    document.jobs.close()


@pytest.fixture
def solved(view):
    values = table("log_values", ("West", "Sawlog", 1, 42.0), ("East", "Sawlog", 1, -3.0))
    view.document.store([hand_plan(view.document.project, log_values=values)])
    view.settle()
    return view


def at(view, x, y):
    view.catch_up()
    return view.canvas.frame.point(np.array([x, y])).toPoint()


def tip(view, x, y):
    return view.canvas.tip_at(QPointF(at(view, x, y)))


def click(view, x, y, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.mouseClick(view.canvas.viewport(), LEFT, modifier, at(view, x, y))


def drag(view, start, end):
    port = view.canvas.viewport()
    QTest.mousePress(port, LEFT, pos=start)
    for point in ((start + end) / 2, end):
        QTest.qWait(15)
        QTest.mouseMove(port, point)
    port.grab()
    QTest.mouseRelease(port, LEFT, pos=end)


def use(view, tool):
    QTest.mouseClick(view.tool_buttons[tool], LEFT)


def class_at(view, x, y):
    """The legend's name for the colour that is drawn there."""
    view.settle()
    return {entry.colour: entry.name for entry in view.canvas.shading.classes}[colour_at(view.canvas, at(view, x, y))]


def outline(view, row):
    return shapely.from_wkt(view.document.project.cells("regions", "geometry")[row])


def rules(view):
    return [
        (r["mill_type"], r["site"], r["rule"], np.nan_to_num(r["capacity"]))
        for r in view.document.effective.rows("mill_rules")
    ]


def test_before_a_solve_stands_are_shaded_by_age(view):
    assert [class_at(view, 10, 5), class_at(view, 60, 45)] == ["20 to 30", "70 to 80"]
    assert tip(view, 10, 45).startswith("Stand b, in West\n30 ha, 60 years old")
    assert not view.period.isVisible()


def test_the_slider_steps_through_the_cuts(solved):
    QTest.keyClick(solved.period, Qt.Key.Key_Right)
    assert [class_at(solved, *xy) for xy in ((10, 45), (60, 45))] == ["100 to 120", "No cut"]
    QTest.keyClick(solved.period, Qt.Key.Key_Right)
    assert [class_at(solved, *xy) for xy in ((10, 45), (60, 45))] == ["Cut earlier", "140 to 160"]
    assert solved.canvas.title == "Integrated plan: period 2, year 10"


def test_regions_mills_flows_and_log_values(solved):
    choose(solved.shading, "Harvest by region")
    assert [class_at(solved, 10, 45), class_at(solved, 60, 45)] == ["3,000 to 4,000", "6,000 to 7,000"]
    canvas = solved.canvas
    disc = mill_centre(canvas.frame, canvas.base_map, canvas.network.mills[0])
    assert colour_at(canvas, disc) == CATEGORICAL[0]
    assert canvas.tip_at(disc) == "Saw at Ford\n2,000 m³/year\nNew; runs at 25%"
    assert [flow.tip for flow in canvas.network.flows] == [
        "Wood from East to Ford\n3,000 m³/period",
        "Wood from West to Ford\n1,500 m³/period",
    ]
    assert canvas.network.flows[0].width == 2 * canvas.network.flows[1].width
    choose(solved.shading, "Value of Sawlog")
    assert tip(solved, 10, 45) == "Region West\nNPV of one more m³ in period 1: 42 $"
    assert class_at(solved, 60, 45) == "−10 to 0"


def test_the_selection_goes_both_ways(view):
    click(view, 10, 5)
    click(view, 60, 45, Qt.KeyboardModifier.ControlModifier)
    assert view.document.selection == ("stands", ("a", "d"))
    view.document.select("stands", ["c"])
    assert colour_at(view.canvas, at(view, 60, 5)) == SELECTION != colour_at(view.canvas, at(view, 10, 5))


def test_pan_zoom_and_fit(view):
    home, start = view.canvas.frame, at(view, 10, 45)
    drag(view, start, start + QPoint(40, 30))
    assert (at(view, 10, 45) - start - QPoint(40, 30)).manhattanLength() <= 2
    spot = QPointF(at(view, 50, 20))
    wheel = QWheelEvent(
        spot,
        view.canvas.mapToGlobal(spot),
        QPoint(),
        QPoint(0, 600),
        Qt.NoButton,
        Qt.NoModifier,
        Qt.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(view.canvas.viewport(), wheel)
    assert view.canvas.frame.scale > 2 * home.scale
    assert class_at(view, 48, 18) == "20 to 30"
    QTest.keyClick(view.canvas, Qt.Key.Key_Home)
    assert view.canvas.frame.scale == pytest.approx(home.scale)
    assert view.document.undo_stack.count() == 0


def test_sites_are_added_dragged_deleted_and_all_undone(view):
    document, before = view.document, view.document.project
    use(view, "Add site")
    click(view, 20, 40)
    assert document.project.keys("sites") == ["Ford", "Port", "Site 3"]
    drag(view, at(view, 20, 40), at(view, 70, 10))
    moved = document.project.rows("sites")[2]
    assert (moved["x"], moved["y"]) == pytest.approx((70, 10), abs=0.3)
    QTest.keyClick(view.canvas, Qt.Key.Key_Delete)
    assert document.project.keys("sites") == ["Ford", "Port"]
    for _ in range(3):
        document.undo_stack.undo()
    assert document.project is before


def test_beside_a_plan_a_moved_site_is_a_what_if(solved):
    drag(solved, at(solved, 90, 40), at(solved, 60, 40))
    assert solved.document.project.values("sites", "x")[1] == 90
    assert solved.document.effective.values("sites", "x")[1] == pytest.approx(60, abs=0.3)
    assert pixels_of(solved.canvas, tones().warning_fill) == 0
    solved.settle()
    assert pixels_of(solved.canvas, tones().warning_fill) > 500


def test_a_drawn_region_can_take_the_stands_inside_it(view):
    use(view, "Draw region")
    for corner in ((10, 2), (90, 2), (90, 18), (10, 18)):
        click(view, *corner)
    QTest.keyClick(view.canvas, Qt.Key.Key_Return)
    assert outline(view, 2).hausdorff_distance(shapely.box(10, 2, 90, 18)) < 0.3
    trigger(right_click(view.canvas, at(view, 70, 5)), "Assign the stands")
    assert list(view.document.project.cells("stands", "region")) == ["Region 3", "West", "Region 3", "East"]


def test_an_outline_that_crosses_itself_is_refused(view):
    use(view, "Draw region")
    for corner in ((10, 2), (90, 18), (90, 2), (10, 18)):
        click(view, *corner)
    QTest.keyClick(view.canvas, Qt.Key.Key_Return)
    assert "cross itself" in view.hint.text()
    assert view.document.undo_stack.count() == 0


def test_reshaping_and_moving_a_region(view):
    use(view, "Reshape")
    click(view, 10, 40)
    drag(view, at(view, 0, 50), at(view, 10, 50))
    assert outline(view, 0).area == pytest.approx(2500 - 250, rel=0.01)
    drag(view, at(view, 25, 0), at(view, 25, 10))
    assert outline(view, 0).area == pytest.approx(2250 - 250, rel=0.01)
    QTest.mouseDClick(view.canvas.viewport(), LEFT, pos=at(view, 25, 10))
    assert outline(view, 0).area == pytest.approx(2250, rel=0.01)
    drag(view, at(view, 35, 40), at(view, 45, 35))
    assert outline(view, 0).bounds == pytest.approx((10, -5, 60, 45), abs=0.4)
    assert view.document.project.values("regions", "x")[0] == pytest.approx(35, abs=0.4)


def test_deleting_a_region_says_what_uses_it(view, monkeypatch):
    asked = []
    monkeypatch.setattr(prompts, "ask", lambda _, headline, *rest: asked.append(headline) or prompts.CANCEL)
    trigger(right_click(view.canvas, at(view, 10, 40)), "Delete")
    assert asked == ["West is used by 2 rows of Stands."]
    assert view.document.project.keys("regions") == ["West", "East"]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (("Saw", "Forbid"), [("Saw", "Ford", "forbid", 0)]),
        (("Pulp", "Require here"), [("Pulp", "Ford", "require", 0)]),
        (("Saw", "Resize", "500"), [("Saw", "Ford", "require", 500)]),
        (("Saw", "Move to", "Port"), [("Saw", "Ford", "forbid", 0), ("Saw", "Port", "require", 2000)]),
    ],
)
def test_the_site_menu_sets_mill_rules(solved, path, expected):
    trigger(right_click(solved.canvas, at(solved, 40, 10)), *path)
    assert rules(solved) == expected
    trigger(right_click(solved.canvas, at(solved, 40, 10)), path[0], "Let the plan decide")
    assert rules(solved) == expected[1:]


def test_dragging_a_mill_moves_it(solved):
    canvas, document = solved.canvas, solved.document
    drag(solved, mill_centre(canvas.frame, canvas.base_map, canvas.network.mills[0]).toPoint(), at(solved, 90, 40))
    assert rules(solved) == [("Saw", "Ford", "forbid", 0), ("Saw", "Port", "require", 2000)]
    document.what_if.take(NEW_MILLS, hand_plan(document.effective, site="Port"), finished=True)
    document.plans_changed.emit()
    solved.catch_up()
    assert [(mark.mill.site, mark.style) for mark in canvas.network.mills] == [("Port", "required"), ("Ford", "absent")]


def test_a_site_menu_opens_from_the_keyboard(solved):
    QTest.keyClick(solved.canvas, Qt.Key.Key_PageUp)
    QApplication.sendEvent(solved.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Keyboard, QPoint(), QPoint()))
    trigger(QApplication.activePopupWidget(), "Pulp", "Forbid")
    assert rules(solved) == [("Pulp", "Port", "forbid", 0)]


def test_the_svg_holds_stands_as_shapes(solved, tmp_path):
    solved.canvas.save(tmp_path / "map.svg")
    elements = list(ElementTree.parse(tmp_path / "map.svg").iter())
    assert not any(element.tag.endswith("image") for element in elements)
    assert "Port" in [element.text for element in elements]
    assert sum(element.get("fill") == solved.canvas.shading.classes[0].colour for element in elements) >= 2


def test_unfinished_projects_still_draw(view):
    spoilt = two_valleys().with_cells("sites", "x", [0], ["far"]).with_cells("stands", "age", [0], ["old"])
    spoilt = spoilt.with_rows("regions", [{}]).with_rows("mill_rules", [{"rule": "forbid", "site": "Port"}])
    view.document.open(spoilt.with_settings(crs="nowhere"), [hand_plan(two_valleys())])
    view.settle()
    for position in range(view.shading.count()):
        view.shading.setCurrentIndex(position)
        assert sum(pixels_of(view.canvas, entry.colour) for entry in view.canvas.shading.classes) > 50_000
    view.document.open(Project())
    use(view, "Add site")
    click(view, 50, 50)
    assert view.document.project.keys("sites") == ["Site 1"]


@pytest.mark.parametrize("key", [Qt.Key.Key_Plus, Qt.Key.Key_Minus])
def test_zooming_has_an_end(solved, key):
    for _ in range(150):
        QTest.keyClick(solved.canvas, key)
    solved.canvas.grab()
    assert 1e-13 < solved.canvas.frame.scale < 1e8
