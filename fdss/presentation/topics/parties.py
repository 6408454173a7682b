"""Who gains: the forest's and each mill's part of the NPV."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fdss.presentation import colours
from fdss.presentation.content import Content, Pick
from fdss.presentation.figure import Axis, Bars, Figure, Note, Plot, denoised
from fdss.presentation.shown import Shown, network_years
from fdss.presentation.table import Field, ResultTable, money
from fdss.project.titles import Titles
from fdss.results import formatting
from fdss.results.words import listed

_FOREST = "The forest"
_MARGINAL = "the plan's marginal values"
_MOST_NAMED = 3
_NOT_PRICED = (
    "This plan comes without marginal values, which are worked out at the end of a solve. "
    "Solve again, or give every row of Mill inputs a price."
)


def who_gains(shown: Shown, pick: Pick) -> Content:
    if shown.plan.table("mills").empty:
        return Content(text="The plan has no mills, so the whole NPV is the forest's.")
    if shown.plan.table("accounts").empty:
        return Content(text=_NOT_PRICED)
    gains = _gains(shown)
    places = np.arange(len(gains))
    is_nominal = _is_nominal_loss(shown)
    kinds = {colours.GAIN: gains >= 0, colours.LOSS: (gains < 0) & ~is_nominal, colours.NEUTRAL: is_nominal}
    bars = [
        Bars("", colour, places[chosen], gains[chosen], width=0.64) for colour, chosen in kinds.items() if chosen.any()
    ]
    notes = [
        Note(place, gain, formatting.money(gain, shown.currency), before=gain < 0)
        for place, gain in enumerate(gains.tolist())
    ]
    plot = Plot(Axis(names=_names(shown)), Axis("Part of the NPV", shown.currency), bars, notes=notes, sideways=True)
    tables = [gains_table(shown), _accounts_table(shown)]
    return Content(Figure("Who gains", [plot]), tables, " ".join(remarks(shown)), together=True)


def gains_table(shown: Shown) -> ResultTable:
    rows = shown.plan.table("accounts")
    years = formatting.number(network_years(shown.plan))
    # At marginal values, a mill's profit says little about the investment.
    is_priced = np.append(False, has_gate_prices(shown))
    returns, paybacks = (rows[column].where(is_priced) for column in ("return_on_capital", "payback_years"))
    is_new = np.isfinite(returns.to_numpy(float))
    flags = np.where(is_new & paybacks.isna(), f"No payback in {years} years", "").astype(object)
    is_nominal = _is_nominal_loss(shown)
    discounts = -_gains(shown)[is_nominal] / rows["bought_inside"].to_numpy(float)[is_nominal]
    flags[is_nominal] = [f"Breaks even if wood costs {formatting.percent(each)} less" for each in discounts]
    flags[_is_losing(shown)] = "Loses money by itself"
    fields = [
        Field("Party", _names(shown)),
        money("NPV", shown.currency, _gains(shown), totalled=True),
        money("Capital", shown.currency, rows["capital"], totalled=True),
        Field("Yearly return", returns, "share"),
        Field("Payback", paybacks, "amount", "years", written=partial(formatting.number, decimals=1)),
        Field("Remark", flags),
    ]
    note = "Return is mean yearly profit over new capital; like payback, it is not discounted, and needs gate prices."
    return ResultTable("Who gains", fields, note)


def remarks(shown: Shown) -> list[str]:
    return [*losses(shown), _prices_used(shown)]


def losses(shown: Shown) -> list[str]:
    """A sentence on the mills that lose money by themselves, if any do."""
    losing = np.array(_names(shown), dtype=object)[_is_losing(shown)].tolist()
    if len(losing) == 1:
        return [f"{losing[0]} loses money by itself."]
    who = listed(losing) if len(losing) <= _MOST_NAMED else formatting.counted(len(losing), "mill")
    return [f"{who} lose money by themselves."] if losing else []


def _accounts_table(shown: Shown) -> ResultTable:
    rows = shown.plan.table("accounts")
    columns = {
        "Outside income": rows["income"],
        "Sold inside": rows["sold_inside"],
        "Bought inside": -rows["bought_inside"],
        "Costs": -rows["costs"],
        "Capital": -rows["capital"],
        "NPV": _gains(shown),
    }
    fields = [money(title, shown.currency, _denoised(shown, cells), totalled=True) for title, cells in columns.items()]
    note = f"Present values. Inside is between the forest and the mills, at {_price_basis(shown)}."
    note += " A marginal value is what one more unit of that wood would add to the NPV." * (_MARGINAL in note)
    return ResultTable("Accounts of the forest and each mill", [Field("Party", _names(shown)), *fields], note)


def _names(shown: Shown) -> list[str]:
    titles = Titles(shown.project, "mill_types")
    mills = shown.plan.table("mills").itertuples()
    return [
        _FOREST,
        *(f"{titles[row.mill_type]} at {row.site}" + " (closed)" * (row.action == "close") for row in mills),
    ]


def _gains(shown: Shown) -> np.ndarray:
    return _denoised(shown, shown.plan.table("accounts")["npv"])


def _denoised(shown: Shown, amounts: ArrayLike) -> np.ndarray:
    return denoised(amounts, float(shown.plan.table("accounts")["income"].abs().sum()))


def has_gate_prices(shown: Shown) -> np.ndarray:
    """For each of the plan's mills, whether all that it takes in has a price."""
    project = shown.project
    unpriced = project.cells("mill_inputs", "mill_type")[np.isnan(project.values("mill_inputs", "price"))]
    return ~shown.plan.table("mills")["mill_type"].isin(unpriced).to_numpy(bool)


def is_at_gate_prices(shown: Shown) -> bool:
    """Whether no account of the plan rests on marginal values."""
    return bool((has_gate_prices(shown) | (shown.plan.table("mills")["action"] == "close")).all())


def _is_nominal_loss(shown: Shown) -> np.ndarray:
    """Marginal values leave a mill with room nothing for its fixed costs, however good an investment it is."""
    gains = _gains(shown)
    cheaper_wood_would_do = gains + shown.plan.table("accounts")["bought_inside"].to_numpy(float) > 0
    return np.append(False, ~has_gate_prices(shown)) & (gains < 0) & cheaper_wood_would_do


def _is_losing(shown: Shown) -> np.ndarray:
    """Neither the forest nor a closed mill is flagged."""
    is_open_mill = np.append(False, shown.plan.table("mills")["action"] != "close")
    return is_open_mill & (_gains(shown) < 0) & ~_is_nominal_loss(shown)


def _price_basis(shown: Shown) -> str:
    is_given = ~np.isnan(shown.project.values("mill_inputs", "price"))
    if is_given.all():
        return "the gate prices in Mill inputs"
    return f"the gate prices in Mill inputs, or else {_MARGINAL}" if is_given.any() else _MARGINAL


def _prices_used(shown: Shown) -> str:
    sentence = f"Mills pay {_price_basis(shown)}."
    if _is_nominal_loss(shown).any():
        sentence += (
            " These leave the gain with scarce wood, so even a good mill may show a part below zero."
            " To judge it, give its gate prices in Mill inputs."
        )
    return sentence
