import pytest
from PySide6.QtWidgets import QDialogButtonBox

from fdss.exchange.importers.defaults.forest_figures import volumes_per_area
from fdss.gui.dialogs.typed_curve import TypedCurveDialog
from fdss.project.fitted import TYPED, origins
from fdss.project.new import new_project
from fdss.project.project import records

STANDS = {"stands": records("stand region area age curve", [("a", "r", 1, 50, "pine"), ("b", "r", 1, 60, "")])}
FOREST = STANDS | {
    "curves": records("curve regeneration_cost", [("pine", 700)]),
    "wood_types": [{"wood_type": "soft"}],
    "log_types": [{"log_type": "saw", "wood_type": "soft"}],
    "yields": records("curve age soft saw", [("pine", 50, 200, 50), ("pine", 100, 300, 150)]),
}


def typed(qtbot, tables, name, *figures):
    dialog = TypedCurveDialog(new_project().with_tables(tables))
    qtbot.addWidget(dialog)
    qtbot.keyClicks(dialog.name, name)
    boxes = (dialog.rotation, dialog.volume, dialog.other_age, dialog.other_volume)
    for box, figure in zip(boxes, figures, strict=False):
        box.setValue(figure)
    dialog.accept()
    return dialog


def test_stands_without_a_curve_get_the_first_one(qtbot):
    project = typed(qtbot, STANDS, "all", 60, 300, 50, 240).project
    assert volumes_per_area(project, 0).tolist() == [240, 300]
    assert origins(project)["all"].made_from == TYPED.made_from


def test_a_replaced_curve_keeps_its_logs_and_costs_and_its_stands_keep_their_volume(qtbot):
    project = typed(qtbot, FOREST, "pine", 50, 400).project
    assert project.values("stands", "stocking").tolist() == [0.5, 1]
    yields = project["yields"].set_index("age")
    assert (yields["saw"] / yields["soft"])[[50, 100]].tolist() == pytest.approx([0.25, 0.5])
    assert project.values("curves", "regeneration_cost").tolist() == [700]


def test_figures_that_fit_no_curve_change_nothing(qtbot):
    dialog = typed(qtbot, FOREST, "fir", 60, 300, 30, 290)
    assert "must lie between" in dialog.message.text() and dialog.project.keys("curves") == ["pine"]
    assert not dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).isEnabled()
