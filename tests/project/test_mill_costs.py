import pytest

from fdss.project.mill_costs import capacity_options, operating_costs
from fdss.project.problems import InputError


def test_options_follow_the_power_law():
    assert capacity_options(100, 1000, 100, 400, count=2, exponent=0.5) == [(100, 1000), (400, 2000)]
    assert [size for size, _ in capacity_options(1, 1000, 0.5, 1.5, count=3)] == [0.5, 1, 1.5]


def test_the_fitted_line_of_the_thesis_sawmill():
    # Costs of 8.18, 11.5683 and 14.1682 million: the slope is (14.1682 - 8.18) / 0.2, through the mean 11.3055.
    # The thesis rounds this to 30, and its 4,800,000 lies below its own fit.
    fixed, variable = operating_costs(100_000, 8_180_000)
    assert variable == pytest.approx(29.941, abs=0.001)
    assert fixed == pytest.approx(11_305_480 - 29.9409 * 200_000, rel=1e-5)


def test_a_straight_cost_has_no_fixed_part():
    assert operating_costs(10, 50, levels=[1, 7], exponent=1) == pytest.approx((0, 5))


@pytest.mark.parametrize("arguments", [(0, 1, 1, 2), (1, -1, 1, 2), (1, 1, 3, 2), (1, 1, 1, 2, 0), (1, 1, 1, 2, 2, 67)])
def test_impossible_figures_are_refused(arguments):
    with pytest.raises(InputError):
        capacity_options(*arguments)
