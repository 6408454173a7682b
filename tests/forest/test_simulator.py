from dataclasses import replace

import pytest

from fdss.forest.simulator import ForestRecipe, recipe_of, resimulated, simulate
from fdss.project.problems import InputError
from fdss.project.validation import check
from tests.support.woodlot import woodlot

SMALL = ForestRecipe(stand_count=50)


def test_draws_follow_the_distributions_of_the_thesis():
    stands = simulate(ForestRecipe().with_stand_count(40_000))["stands"]
    assert stands["area"].sum() == pytest.approx(3_000_000, rel=0.02)
    assert stands["area"].median() == pytest.approx(75 * 0.693, rel=0.03)  # Exponential.
    shares = lambda column: stands[column].value_counts(normalize=True).sort_index().tolist()  # noqa: E731
    assert shares("site_class") == pytest.approx([0.1, 0.3, 0.3, 0.2, 0.1], abs=0.01)
    assert shares("cover") == pytest.approx([0.2, 0.2, 0.6], abs=0.01)
    assert shares("stocking") == pytest.approx([0.15, 0.2, 0.3, 0.2, 0.1, 0.05], abs=0.01)
    # Age 0 has its own 5% and what rounds down from 1% a year; 45, 50 and 55 have five years each of 1.25%.
    assert (stands["age"] == 0).mean() == pytest.approx(0.075, abs=0.005)
    assert stands["age"].isin([45, 50, 55]).mean() == pytest.approx(0.1875, abs=0.01)
    assert (stands["curve"] == stands["cover"] + "-" + stands["site_class"]).all()


def test_the_seed_decides_the_forest():
    assert simulate(SMALL) == simulate(SMALL)
    assert not simulate(SMALL).same_table(simulate(replace(SMALL, seed=2)), "stands")
    assert recipe_of(simulate(SMALL)) == SMALL


def test_another_draw_follows_the_edited_table_and_keeps_the_rest():
    project = simulate(SMALL).with_cells("products", "price", [0], [1])
    hardwood = project.keys("simulation").index("cover@hardwood")
    again = resimulated(project.with_cells("simulation", "weight", [hardwood], [0]), 9)
    assert set(again.cells("stands", "cover")) == {"softwood", "mixedwood"}
    assert [name for name in again.table_names if not again.same_table(project, name)] == ["stands", "simulation"]


def test_other_grids_sites_and_lopsided_regions():
    project = simulate(ForestRecipe(site_count=30).with_regions(10, 10, lopsided=50))
    assert check(project) == []
    assert (project.row_count("regions"), len(project["sites"].drop_duplicates(["x", "y"]))) == (100, 30)
    numbers = project["stands"]["region"].str[1:].astype(int)
    assert (numbers <= 10).sum() > 15 * (numbers > 90).sum()


@pytest.mark.parametrize(
    "change",
    [
        {"stand_count": 0},
        {"stand_count": 10**9},
        {"mean_area": float("nan")},
        {"seed": -1},
        {"site_count": 0},
        {"region_grid": (2, 2)},
        *(
            {"distributions": SMALL.distributions | wrong}
            for wrong in ({"cover": {"pine": 1}}, {"age": {"old": 1}}, {"age": {}}, {"stocking": {"0.5": -1, "1": 2}})
        ),
    ],
)
def test_an_impossible_recipe_is_refused(change):
    with pytest.raises(InputError):
        simulate(replace(SMALL, **change))


def test_a_real_forest_cannot_be_drawn_again():
    with pytest.raises(InputError, match="not simulated"):
        resimulated(woodlot(), 1)
