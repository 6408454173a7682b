"""The internal rate of return and the payback of what one plan earns beyond another."""

import numpy as np

from fdss.project.settings import Settings
from fdss.results.accounts import DatedCash

_RATES = np.append(0.0, np.geomspace(1e-4, 10.0, 400))  # A year: those at which a change of sign is sought.
_NOISE = 1e-7  # Of all the money that the difference moves.


def rate_of_return(cash: DatedCash, settings: Settings) -> float | None:
    """The yearly rate at which the cash is worth nothing today, with each period's income and costs spread through it.

    There may be several. This is the first that is met on the way from the project's discount rate towards a present
    value of the other sign. It is None if there is none from 0 to 1,000%.
    """
    from scipy.optimize import brentq

    length = settings.period_years

    def present_value(rate: float) -> float:
        decay = length * np.log1p(rate)
        at_start = np.exp(-decay * np.arange(len(cash.at_start)))
        spread = -np.expm1(-decay) / decay if decay else 1.0
        return float(cash.at_start @ at_start + cash.during @ at_start[:-1] * spread)

    earlier = settings.discount_rate
    pays = present_value(earlier) > 0
    for rate in _RATES[earlier < _RATES] if pays else _RATES[earlier > _RATES][::-1]:
        if (present_value(rate) > 0) != pays:
            return float(brentq(present_value, earlier, rate))
        earlier = rate
    return None


def payback(cash: DatedCash, settings: Settings) -> float | None:
    """Years from the first outlay until the undiscounted cash has made up for good for all that was spent.

    It is 0 if there is no outlay, and None if that does not happen in the network periods.
    """
    periods = settings.network_periods
    steps = np.column_stack([cash.at_start[:periods], cash.during[:periods]]).ravel()
    balance = np.cumsum(steps)  # Just after each period's start, and at its end.
    owing = np.flatnonzero(balance < -_NOISE * np.abs(steps).sum())
    if not len(owing):
        return 0.0
    last = owing[-1]
    if last == len(steps) - 1:
        return None
    is_repaid_at_once = last % 2 == 1
    repaid = (last + 1) // 2 + (0.0 if is_repaid_at_once else min(-balance[last] / steps[last + 1], 1.0))
    return float(repaid - owing[0] // 2) * settings.period_years
