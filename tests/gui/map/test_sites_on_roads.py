"""An edit that adds or moves a place brings its road distances along, in the same undo step."""

import numpy as np

from fdss.gui.map import edits
from fdss.gui.state.document import Document
from tests.support.inventories import cells, imported
from tests.support.roads import CORNER, ELL, places, roads


def test_a_site_that_is_added_and_moved_on_the_map(qapp, tmp_path):
    document = Document(imported(roads(tmp_path, ELL), places([(0, 0)], [(3000, 4000)])))
    edits.add_site(document, CORNER + np.array([2000.0, 0]))
    assert cells(document.project, "distances", "distance") == [7, 2]
    edits.move_site(document, "S1", CORNER + np.array([3000.0, 1000]))
    assert cells(document.project, "distances", "distance") == [4, 2]
    assert cells(document.project, "site_distances", "distance") == [2]
    document.undo_stack.undo()
    assert cells(document.project, "distances", "distance") == [7, 2]
