import pytest

from fdss.exchange.importers.defaults.forest_figures import sustained_harvest
from fdss.project.examples import EXAMPLE, without_examples
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.support.inventories import cells, forest


def inventory(area):
    return "area (ha),age,curve\n" + "".join(f"{area / 8},{age},pine\n" for age in range(5, 45, 5))


def test_the_sustained_harvest_is_the_best_mean_growth_of_the_harvestable_land(tmp_path):
    project = forest(tmp_path, "area,age,curve,harvestable\n10,1,pine,yes\n4,1,fir,yes\n99,1,fir,no\n")
    assert sustained_harvest(project) == 10 * 200 / 40 + 4 * 300 / 60


@pytest.mark.parametrize("area", [20, 400_000])
def test_a_forest_of_any_size_gets_a_first_plan_with_well_used_mills(tmp_path, area):
    [plan] = Planner().solve(forest(tmp_path, inventory(area)), SolveOptions(approach="integrated"))
    assert plan.npv > 0
    assert "Example sawmill" in {mill.mill_type for mill in plan.mills}
    assert plan.table("mills")["utilisation"].min() > 0.5


def test_every_example_is_marked_and_can_be_declined(tmp_path):
    project = forest(tmp_path)
    for table in ("mill_types", "capacity_options", "products", "sites", "log_types", "wood_types"):
        assert set(cells(project, table, "note")) == {EXAMPLE}
    assert forest(tmp_path, example_mills="no").row_count("mill_types") == 0


def test_a_forest_that_shrinks_uncut_starts_with_an_ending_stock_that_it_can_keep(tmp_path):
    project = forest(tmp_path, "area,age,curve\n1,100,old\n", "curve,age,volume\nold,100,400\nold,150,100\n")
    assert project.setting("ending_stock") == 0.8 * 100 / 400


def test_a_seller_of_logs_gets_a_buyer_for_each_log_and_no_mill(tmp_path):
    project = forest(tmp_path, inventory(100), business="logs")
    assert cells(project, "log_markets", "log_type") == project.keys("log_types")
    assert project.row_count("mill_types") == 0 and not project.values("log_types", "stumpage").any()
    [plan] = Planner().solve(project, SolveOptions())
    assert plan.npv > 0 and plan.status == "optimal"
    both = forest(tmp_path, business="both")
    assert both.row_count("mill_types") and both.row_count("log_markets")


def test_no_period_of_a_new_project_is_free(tmp_path):
    seller = forest(tmp_path, business="logs")
    assert seller.settings.network_periods == seller.settings.forest_periods and not seller.has_term("later_value")
    owner = forest(tmp_path, business="mills")
    assert owner.settings.network_periods < owner.settings.forest_periods and owner.has_term("later_value")
    assert not without_examples(owner).has_term("later_value")
    assert seller.settings.cash_timing == owner.settings.cash_timing == "spread"
