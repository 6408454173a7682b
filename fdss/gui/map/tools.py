"""What the left mouse button does on the map. A drag that no tool takes pans it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from fdss.gui.common.theme import tones
from fdss.gui.map import drawing, edits
from fdss.gui.map.canvas import REACH, Hit, MapCanvas
from fdss.gui.state.document import Document
from fdss.presentation.map.base_map import rings_of
from fdss.presentation.map.roads import Strokes
from fdss.project.geography import with_road_distances

ADDING_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_MOST_HANDLES = 300
_CROSSED = "An outline must not cross itself."


class Tool:
    """What the mouse and the keys do on the map."""

    title = hint = ""
    cursor = Qt.CursorShape.ArrowCursor
    needs_stand_shapes = False

    def __init__(self, canvas: MapCanvas, document: Document, tell: Callable[[str], None], done: Callable[[], None]):
        self.canvas = canvas
        self.document = document
        self.tell = tell
        self.done = done
        self.pointer = QPointF()
        self.reset()

    def reset(self) -> None:
        """Forget what was begun."""

    def grab(self, point: QPointF) -> bool:
        """Whether a drag from here is this tool's."""
        return False

    def drag(self, point: QPointF) -> None:
        """Each move of a drag that it grabbed."""

    def drop(self, start: QPointF, end: QPointF) -> None:
        """The end of a drag that it grabbed."""

    def click(self, point: QPointF, adding: bool) -> None:
        """A press and release in one place; `adding` with Ctrl or Shift held."""

    def double_click(self, point: QPointF) -> None:
        """Comes after a `click` at the same place."""

    def finish(self) -> None:
        """Enter."""

    def paint(self, painter: QPainter, dragged_from: QPointF | None) -> None:
        """On top of the map."""

    def place(self, point: QPointF) -> np.ndarray:
        return edits.rounded(self.canvas.frame.place(point), self.canvas.frame.scale)


class Select(Tool):
    """Selects what is clicked, and moves sites and mills."""

    title = "Select"
    hint = "Click a stand to ask why. Drag or right-click a site or a mill."

    def reset(self) -> None:
        self._held = Hit()
        self._clicked: tuple[str, int | None] = ("", None)

    def grab(self, point: QPointF) -> bool:
        self._held = self.canvas.hit(point)
        return self._held.site is not None

    def drop(self, start: QPointF, end: QPointF) -> None:
        base_map = self.canvas.base_map
        held = self._held
        if held.mill:
            target = self.canvas.frame.nearest(base_map.site_points, end, 4 * REACH)
            if target is None or not held.mill.mill.capacity:
                self.tell("Drop a mill of the plan on another site to move it there.")
            elif not edits.sizes(base_map.project, held.mill.mill.mill_type, base_map.sites[target]):
                self.tell(f"Capacity options offers no {held.mill.title} at {base_map.sites[target]}.")
            elif target != held.site:
                edits.move_mill(self.document, held.mill.mill, base_map.sites[target])
        elif held.site is not None:
            site = base_map.sites[held.site]
            edits.move_site(self.document, site, self.place(end))
            self._tell_of_hauls(site)

    def _tell_of_hauls(self, site: str) -> None:
        project = with_road_distances(self.document.effective)
        is_listed = site in project.cells("distances", "site")
        if not project.row_count("road_network"):
            if is_listed:
                self.tell(f"The road distances listed for {site} in Haul distances stay as they are.")
        elif not is_listed:
            self.tell(f"No imported road leads there, so hauls to {site} go by the straight line.")

    def click(self, point: QPointF, adding: bool) -> None:
        table, row = self._clicked = self._row_at(point)
        keys = [] if row is None else [self.canvas.base_map.project.cells(table, table[:-1])[row]]
        if adding:
            old = self.document.selected(table)
            keys = [key for key in (*old, *keys) if not (key in old and key in keys)]
        self.document.select(table, keys)

    def double_click(self, point: QPointF) -> None:
        table, row = self._clicked  # The map may have made room for the stands' panel since.
        if row is not None:
            self.document.go_to(table, row)

    def paint(self, painter: QPainter, dragged_from: QPointF | None) -> None:
        if dragged_from is not None:
            painter.setPen(QPen(QColor(drawing.SELECTION), 1.5, Qt.PenStyle.DashLine))
            painter.drawLine(dragged_from, self.pointer)
            if mark := self._held.mill:
                painter.setPen(QColor(tones().surface))
                painter.setBrush(QColor(mark.colour))
                painter.drawEllipse(self.pointer, mark.radius, mark.radius)
            else:
                _paint_handle(painter, self.pointer, 5)

    def _row_at(self, point: QPointF) -> tuple[str, int | None]:
        hit = self.canvas.hit(point)
        found = (("sites", hit.site), ("stands", hit.stand))
        return next(((table, row) for table, row in found if row is not None), ("regions", hit.region))


class AddSite(Tool):
    """Adds a site where the user clicks."""

    title = "Add site"
    hint = "Click where a mill could stand. Esc cancels."
    cursor = Qt.CursorShape.CrossCursor

    def click(self, point: QPointF, adding: bool) -> None:
        edits.add_site(self.document, self.place(point))
        self.done()


class DrawRegion(Tool):
    """Makes a region of the corners that the user clicks."""

    title = "Draw region"
    hint = "Click each corner, then double-click or press Enter. Esc cancels."
    cursor = Qt.CursorShape.CrossCursor

    def reset(self) -> None:
        self._corners = np.empty((0, 2))

    def click(self, point: QPointF, adding: bool) -> None:
        near = self.canvas.frame.nearest(self._corners, point, REACH / 2)
        if near is None:
            self._corners = np.vstack([self._corners, self.place(point)])
        elif near == 0 and len(self._corners) > 2:
            self.finish()

    def double_click(self, point: QPointF) -> None:
        self.finish()

    def finish(self) -> None:
        if len(self._corners) < 3:
            self.tell("A region needs at least three corners.")
        elif not (shape := shapely.Polygon(self._corners)).is_valid:
            self.tell(f"{_CROSSED} Draw it again.")
            self.reset()
        else:
            edits.add_region(self.document, shape)
            self.done()

    def paint(self, painter: QPainter, dragged_from: QPointF | None) -> None:
        points = [self.canvas.frame.point(corner) for corner in self._corners]
        if points:
            painter.setPen(QPen(QColor(drawing.SELECTION), 2))
            painter.drawPolyline([*points, self.pointer])
        for point in points:
            _paint_handle(painter, point, 3.5)


class _Handles(NamedTuple):
    positions: np.ndarray  # Among the region's corners.
    corners: np.ndarray
    middles: np.ndarray  # Of the edges that follow them.


class Reshape(Tool):
    """Moves a region, its centre or its corners."""

    title = "Reshape"
    hint = "Click a region; drag it or its handles. Double-click a corner to remove it."

    def reset(self) -> None:
        self._held: tuple[str, int] = ("", 0)

    def click(self, point: QPointF, adding: bool) -> None:
        if self._handle_at(point)[0] not in ("corner", "edge"):
            region = self.canvas.hit(point).region
            self.document.select("regions", [] if region is None else [self.canvas.base_map.regions[region]])
            if (
                (row := self._row) is not None
                and len(self._corners(row).corners)
                and not len(self._handles(row).corners)
            ):
                self.tell("Zoom in to see the corners of this region.")

    def grab(self, point: QPointF) -> bool:
        self._held = self._handle_at(point)
        return bool(self._held[0])

    def drop(self, start: QPointF, end: QPointF) -> None:
        if (row := self._row) is not None:
            self._keep(
                "Reshape" if self._held[0] in ("corner", "edge") else "Move", row, *self._dragged(row, start, end)
            )

    def double_click(self, point: QPointF) -> None:
        kind, corner = self._handle_at(point)
        row = self._row
        if row is not None and kind == "corner":
            shape = self._edited(row, corner, lambda ring, at: np.delete(ring, at, axis=0) if len(ring) > 3 else ring)
            self._keep("Reshape", row, self.canvas.base_map.centres[row], shape)

    def paint(self, painter: QPainter, dragged_from: QPointF | None) -> None:
        if (row := self._row) is None:
            return
        frame = self.canvas.frame
        centre = self.canvas.base_map.centres[row]
        if dragged_from is not None:
            centre, shape = self._dragged(row, dragged_from, self.pointer)
            drawing.paint_selected(painter, drawing.outline(frame, rings_of(shape)))
        else:
            _, corners, middles = self._handles(row)
            roomy = np.hypot(*(middles - corners).T) * frame.scale > REACH
            for points, size in ((middles[roomy], 2.5), (corners[~roomy], 2), (corners[roomy], 4)):
                for xy in points:
                    _paint_handle(painter, frame.point(xy), size)
        painter.setPen(QPen(QColor(tones().surface), 1.5))
        painter.setBrush(QColor(drawing.SELECTION))
        if np.isfinite(centre).all():
            painter.drawEllipse(frame.point(centre), 5, 5)

    @property
    def _row(self) -> int | None:
        chosen = self.document.selected("regions")
        regions = self.canvas.base_map.regions
        return regions.index(chosen[0]) if len(chosen) == 1 and chosen[0] in regions else None

    def _corners(self, row: int) -> Strokes:
        return self.canvas.base_map.rings[row]

    def _handles(self, row: int) -> _Handles:
        """The corners in view."""
        corners, continues = self._corners(row)
        box = self.canvas.box.geometry()
        pixels = self.canvas.frame.pixels(corners)
        seen = np.flatnonzero(continues & ((pixels >= 0) & (pixels <= (box.right(), box.bottom()))).all(axis=1))
        seen = seen if len(seen) <= _MOST_HANDLES else seen[:0]
        return _Handles(seen, corners[seen], (corners[seen] + corners[seen + 1]) / 2)

    def _handle_at(self, point: QPointF) -> tuple[str, int]:
        if (row := self._row) is None:
            return "", 0
        frame = self.canvas.frame
        base_map = self.canvas.base_map
        positions, corners, middles = self._handles(row)
        for kind, places in (("corner", corners), ("edge", middles)):
            if (near := frame.nearest(places, point, REACH)) is not None:
                return kind, int(positions[near])
        if frame.nearest(base_map.centres[[row]], point, REACH) is not None:
            return "centre", 0
        return ("whole" if shapely.intersects_xy(base_map.shapes[row], *frame.place(point)) else ""), 0

    def _dragged(self, row: int, start: QPointF, end: QPointF) -> tuple[np.ndarray, shapely.Geometry | None]:
        """The centre and the new outline, if the drag ended here."""
        base_map = self.canvas.base_map
        kind, corner = self._held
        target = self.place(end)
        if kind == "centre":
            return target, None
        if kind == "whole":
            shift = edits.rounded(target - self.place(start), self.canvas.frame.scale)
            moved = shapely.transform(base_map.shapes[row], lambda corners: corners + shift)
            return np.round(base_map.centres[row] + shift, 8), moved if base_map.outlined[row] else None

        def bent(ring: np.ndarray, at: int) -> np.ndarray:
            return np.vstack([ring[: at + (kind == "edge")], target, ring[at + 1 :]])

        return base_map.centres[row], self._edited(row, corner, bent)

    def _edited(self, row: int, corner: int, change: Callable[[np.ndarray, int], np.ndarray]) -> shapely.Geometry:
        """The region's outline with `change` made to the open ring that holds this corner."""
        polygons = []
        for part in shapely.get_parts(self.canvas.base_map.shapes[row]):
            rings = []
            for ring in map(shapely.get_coordinates, shapely.get_rings(part)):
                rings.append(change(ring[:-1], corner) if 0 <= corner < len(ring) else ring)
                corner -= len(ring)
            polygons.append(shapely.Polygon(rings[0], rings[1:]))
        return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)

    def _keep(self, verb: str, row: int, centre: np.ndarray, shape: shapely.Geometry | None) -> None:
        if shape is not None and not shape.is_valid and self.canvas.base_map.shapes[row].is_valid:
            self.tell(_CROSSED)
        else:
            edits.change_region(self.document, verb, row, centre, shape)


def _paint_handle(painter: QPainter, point: QPointF, half: float) -> None:
    painter.setPen(QPen(QColor(drawing.SELECTION), 1.5))
    painter.setBrush(QColor(tones().surface))
    painter.drawRect(QRectF(-half, -half, 2 * half, 2 * half).translated(point))
