import math

import pytest

from fdss.results import formatting


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.87e9, "1.87 bn"),
        (1.7e9, "1.70 bn"),
        (27_600_000, "27.6 M"),
        (999_999_999, "1.00 bn"),
        (435_714.2, "435,714"),
        (-1_040_444.375, "−1.04 M"),
        (12.3456, "12.3"),
        (0.0000123, "0.0000123"),
        (-1e-15, "0"),
        (3e16, "30,000 tn"),
        (None, "–"),
        (math.nan, "–"),
    ],
)
def test_compact_numbers(value, text):
    assert formatting.compact(value) == text


def test_money_puts_a_sign_first_and_a_name_last():
    assert formatting.money(-2.5e6, "$") == "−$2.50 M"
    assert formatting.money(2.5e6, "SEK", signed=True) == "+2.50 M SEK"
    assert formatting.money(0, "€", signed=True) == "€0"


def test_quantities_and_percentages():
    assert formatting.quantity(5.44e6, "m3/period") == "5.44 M m³/period"
    assert formatting.percent(0.41, signed=True) == "+41.0%"
    assert formatting.percent(-0.00001) == "0.0%"
    assert (formatting.counted(1, "mill"), formatting.counted(3000, "stand")) == ("1 mill", "3,000 stands")


def test_ticks_share_a_scale_and_stay_distinct():
    assert formatting.tick_labels([0, 5e8, 1e9]) == ["0", "0.5 bn", "1.0 bn"]
    assert formatting.tick_labels([2.1790e9, 2.1795e9]) == ["2.1790 bn", "2.1795 bn"]
    assert formatting.tick_labels([0.1 + 0.2, 0.4]) == ["0.3", "0.4"]
