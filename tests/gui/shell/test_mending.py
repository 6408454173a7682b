"""A conflict is mended with one click. The stand of tests/support/hand_cases.py holds 10,000 m3."""

from tests.support.hand_cases import TWO_PERIODS, small

RULE = "rule measure minimum; contract harvest_volume {}"


def mended(new_user, project, scenario="base"):
    user = new_user()
    user.document.open(project)
    user.document.set_scenario(scenario)
    user.solve()
    offers = user.bench.results.view().mends
    assert offers.messages == ["Changing the minimum of 'contract' from 7,000 m³ to 5,000 m³ gives a plan."]
    user.click("Change and solve")
    user.wait_until_idle()
    user.wait(offers.isHidden)
    assert user.document.plan.found and not user.document.out_of_date
    return user.document


def test_the_figure_goes_into_the_table_as_one_undo_step(new_user):
    document = mended(new_user, small(forest_rules=RULE.format(7000), **TWO_PERIODS))
    assert document.project.values("forest_rules", "minimum").tolist() == [5000]
    document.undo_stack.undo()
    assert document.project.values("forest_rules", "minimum").tolist() == [7000]


def test_a_cell_that_the_scenario_sets_is_mended_as_a_what_if(new_user):
    scenarios = "scenario table row column set; keen forest_rules contract minimum 7000"
    document = mended(new_user, small(forest_rules=RULE.format(1000), scenarios=scenarios, **TWO_PERIODS), "keen")
    assert document.project.values("forest_rules", "minimum").tolist() == [1000]
    assert document.effective.values("forest_rules", "minimum").tolist() == [5000]
