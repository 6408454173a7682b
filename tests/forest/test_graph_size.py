"""A forest that can be cut in too many ways is refused before its graph takes the memory."""

import pytest

from fdss.forest import graph
from fdss.forest.estate import Estate
from fdss.project.problems import InputError
from tests.support.inventories import forest


@pytest.fixture(params=["", 60], ids=["any volume", "a least volume"])
def thinned(request, tmp_path):
    project = forest(tmp_path).with_settings(period_years=2, forest_periods=30)
    rows = [
        {
            "treatment": f"t{n}",
            "curve": "pine",
            "new_stocking": 0.5 + n / 100,
            "removal": 0.1,
            "min_volume": request.param,
        }
        for n in range(5)
    ]
    return project.with_rows("treatments", rows)


def steps_of(project):
    made = Estate(project, with_mills=True).graph
    return sorted(zip(made.tail, made.head, made.period, made.treatment, strict=True)), (made.head != made.end).sum()


def test_the_limit_is_exact_and_a_graph_that_just_fits_is_whole(thinned, monkeypatch):
    arcs, count = steps_of(thinned)
    monkeypatch.setattr(graph, "_STEPS_AT_ONCE", 200)
    monkeypatch.setattr(graph, "MOST_ARCS", count)
    assert steps_of(thinned)[0] == arcs
    monkeypatch.setattr(graph, "MOST_ARCS", count - 1)
    with pytest.raises(InputError, match="can be cut in more than"):
        steps_of(thinned)


def test_a_graph_far_over_the_limit_is_refused_with_few_of_its_arcs_kept(thinned, monkeypatch):
    limit = steps_of(thinned)[1] // 4
    kept, file_steps = [], graph._due

    def counting(waiting, new, now):
        kept.append(len(new.rotation))
        return file_steps(waiting, new, now)

    monkeypatch.setattr(graph, "_due", counting)
    monkeypatch.setattr(graph, "_STEPS_AT_ONCE", limit // 10)
    monkeypatch.setattr(graph, "MOST_ARCS", limit)
    with pytest.raises(InputError, match="can be cut in more than"):
        steps_of(thinned)
    assert sum(kept) < limit * 0.7
