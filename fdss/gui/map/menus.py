"""The menus of sites, regions and stands."""

from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from fdss.gui.common import prompts
from fdss.gui.common.widgets import menu_text
from fdss.gui.dialogs.confirm_delete import may_delete
from fdss.gui.map import edits
from fdss.gui.state.document import Document
from fdss.presentation.map.base_map import BaseMap
from fdss.presentation.shown import capacity_text
from fdss.project.edits import rename_key
from fdss.project.problems import InputError
from fdss.project.titles import Titles
from fdss.results.plan import Mill
from fdss.results.years import PeriodYears


def add_site_actions(menu: QMenu, parent: QWidget, document: Document, base_map: BaseMap, row: int) -> None:
    site = base_map.sites[row]
    project = base_map.project
    menu.addAction(menu_text(f"Site {site}")).setEnabled(False)
    built = {mill.mill_type: mill for mill in (document.plan.mills if document.plan else ()) if mill.site == site}
    titles = Titles(project, "mill_types")
    for mill_type in project.keys("mill_types"):
        if edits.sizes(project, mill_type, site):
            mill = built.get(mill_type)
            title = titles[mill_type] + (f": {capacity_text(project, mill_type, mill.capacity)}" if mill else "")
            add_mill_actions(menu.addMenu(menu_text(title)), document, base_map, mill or Mill(mill_type, site, 0))
    menu.addSeparator()
    _add_row_actions(menu, parent, document, "sites", row)


def add_mill_actions(menu: QMenu, document: Document, base_map: BaseMap, mill: Mill) -> None:
    """`mill` has capacity 0 if the plan does not hold it."""
    project = base_map.project
    mill_type, site, capacity = mill
    menu.addAction("&Require here", partial(edits.require, document, mill_type, site, None))
    resize = menu.addMenu("Re&size to" if capacity else "Require at &size")
    for size in edits.sizes(project, mill_type, site):
        choice = resize.addAction(menu_text(capacity_text(project, mill_type, size)))
        choice.triggered.connect(lambda _=False, size=size: edits.require(document, mill_type, site, size))
        choice.setCheckable(size == capacity)
        choice.setChecked(size == capacity)
    menu.addAction("&Forbid here", partial(edits.forbid, document, mill_type, site))
    if project.settings.has_stages:
        years = PeriodYears.of(project)
        starts = project.settings.stage_starts
        for rule, title in (("require", "Require &in"), ("forbid", "For&bid in")):
            stages = menu.addMenu(title)
            for first, after in zip(starts, [*starts[1:], project.settings.network_periods + 1], strict=True):
                span = ("Period " if years.start_year is None else "") + years.span(first, after - 1)
                stages.addAction(span, partial(edits.rule_in_period, document, mill_type, site, rule, first))
    others = [other for other in base_map.sites if other != site and edits.sizes(project, mill_type, other)]
    if capacity and others:
        move = menu.addMenu("&Move to")
        for other in others:
            move.addAction(menu_text(other), partial(edits.move_mill, document, mill, other))
    if edits.tried_rule(document, mill_type, site):
        menu.addAction("&Let the plan decide", partial(edits.lift, document, mill_type, site))


def add_region_actions(
    menu: QMenu, parent: QWidget, document: Document, base_map: BaseMap, row: int, stands: bool
) -> None:
    def gather() -> None:
        if not edits.gather_stands(document, row, base_map.shapes[row]):
            prompts.warn(parent, f"No stand of another region lies inside {base_map.regions[row]}.")

    menu.addAction(menu_text(f"Region {base_map.regions[row]}")).setEnabled(False)
    project = base_map.project
    its_stands = project.cells("stands", "stand")[project.cells("stands", "region") == base_map.regions[row]]
    menu.addAction("S&elect its stands", partial(document.select, "stands", its_stands))
    if stands:
        menu.addAction("&Assign the stands inside to it", gather)
    _add_row_actions(menu, parent, document, "regions", row)


def ask_and_delete(parent: QWidget, document: Document, table: str, row: int) -> None:
    if may_delete(parent, document.project, table, [document.project.keys(table)[row]]):
        edits.delete(document, table, row)


def _add_row_actions(menu: QMenu, parent: QWidget, document: Document, table: str, row: int) -> None:
    menu.addAction("Show in the &table", partial(document.go_to, table, row, None))
    menu.addAction("Re&name…", partial(_ask_and_rename, parent, document, table, row))
    menu.addAction("&Delete", partial(ask_and_delete, parent, document, table, row))
    menu.addSeparator()


def _ask_and_rename(parent: QWidget, document: Document, table: str, row: int) -> None:
    old = document.project.keys(table)[row]
    if new := prompts.ask_name(parent, f"Rename {edits.NOUNS[table]}", "Name:", old):
        try:
            document.edit(f"Rename {old}", rename_key(document.project, table, old, new))
        except InputError as error:
            prompts.warn(parent, f"{old} was not renamed.", str(error))
        else:
            document.select(table, [new])
