"""The cash flow, the present values and the sales. Income is positive and costs are negative, so terms add up."""

import numpy as np
import pandas as pd

from fdss.presentation import colours
from fdss.presentation.content import Content, Pick
from fdss.presentation.figure import Axis, Figure, Line, Note, Plot, grouped, largest, stacked, with_rest
from fdss.presentation.shown import Shown, approach_series, best_first, mill_unit
from fdss.presentation.table import Field, ResultTable, amounts, money, numbers
from fdss.project.project import Project
from fdss.project.terms import TERMS, Term
from fdss.project.titles import MATERIALS, Titles
from fdss.results import formatting
from fdss.results.plan import CASH_TERMS, Plan
from fdss.results.words import APPROACH_TITLES, listed

NPV = "Net present value"


def cash_flow(shown: Shown, pick: Pick) -> Content:
    colour_of = {term.title: term.colour for term in TERMS.values()}
    plots = []
    for plan in shown.plans:
        signed = _signed_cash(plan)
        bars = stacked(signed.loc[:, (signed != 0).any()], colour_of, 0.7)
        net = Line("Net", "", signed.index.to_numpy(float), plan.table("cash_flow")["net"].to_numpy(float), dots=True)
        plots.append(
            Plot(shown.calendar.period_axis, Axis("Cash", shown.currency), bars, [net], title=shown.heading(plan))
        )
    figure = Figure("Cash flow per period, undiscounted", plots, columns=len(plots))
    return Content(figure, [_cash_flow_table(shown)])


def _signed_cash(plan: Plan) -> pd.DataFrame:
    """[period, title of the term]."""
    cash = plan.table("cash_flow").set_index("period")
    terms = [term for name, term in TERMS.items() if name in cash and (name in CASH_TERMS or cash[name].any())]
    return pd.DataFrame({term.title: term.sign * cash[term.name] for term in terms})


def _cash_flow_table(shown: Shown) -> ResultTable:
    plan = shown.plan
    cash = plan.table("cash_flow")
    fields = [
        numbers("Period", cash["period"]),
        shown.calendar.year_field(cash["year"]),
        *(money(title, shown.currency, cells, totalled=True) for title, cells in _signed_cash(plan).items()),
        money("Net", shown.currency, cash["net"], totalled=True),
        numbers("Discount factor", cash["discount"]),
        money("Present value", shown.currency, cash["present_value"], totalled=True),
    ]
    note = f"Each row covers a whole period. {timing_sentence(shown.project)}"
    if plan.npv is not None and not np.isclose(cash["present_value"].sum(), plan.npv, rtol=1e-5):
        others = ["the weights"] * any(shown.project.settings.weight_of(name) != 1 for name in TERMS)
        others += [f"the {term.title.lower()}" for term in _terms_of([plan]) if not term.in_cash_flow]
        note += f" The NPV differs from the total here, as it also counts {listed(others or ['other terms'])}."
    return ResultTable("Cash flow", fields, note)


def timing_sentence(project: Project) -> str:
    if project.settings.cash_timing == "spread":
        return "Income and costs are spread evenly through each period, and capital is spent at its start."
    return "All of a period's income, costs and capital count on its first day."


def costs(shown: Shown, pick: Pick) -> Content:
    return Content(present_value_figure(shown), [present_value_table(shown)])


def present_value_figure(shown: Shown) -> Figure:
    terms = _terms_of(shown.priced)
    if not shown.project.row_count("mill_types"):  # Most of the terms are the mills'.
        terms = [term for term in terms if any(plan.present_values.get(term.name) for plan in shown.priced)]
    bars = grouped([approach_series(plan.approach, _signed_values(plan, terms)) for plan in shown.priced])
    notes = [
        Note(place + each.shift, value, formatting.money(value, shown.currency), before=value < 0)
        for each in bars
        for place, value in enumerate(each.values)
    ]
    names = Axis(names=[*(term.title for term in terms), NPV])
    plot = Plot(names, Axis("Present value", shown.currency), bars, notes=notes, sideways=True)
    return Figure("The present values that add up to the NPV", [plot])


def present_value_table(shown: Shown) -> ResultTable:
    terms = _terms_of(shown.priced)
    fields = [
        amounts(APPROACH_TITLES[plan.approach], shown.currency, _signed_values(plan, terms))
        for plan in best_first(shown.priced)
    ]
    if len(fields) == 2:
        fields.append(amounts("Difference", shown.currency, fields[0].cells - fields[1].cells))
    items = Field("Item", [*(term.title for term in terms), NPV] if fields else [])
    return ResultTable("Present values", [items, *fields], last_is_total=True, compares=True, in_summary=True)


def _terms_of(plans: list[Plan]) -> list[Term]:
    """Those that every project has, and any other that is not zero."""
    used = {name for plan in plans for name, value in plan.present_values.items() if value}
    return [term for name, term in TERMS.items() if name in CASH_TERMS or name in used]


def _signed_values(plan: Plan, terms: list[Term]) -> list[float]:
    """Each term's present value, and then their sum."""
    return [*(term.sign * plan.present_values.get(term.name, 0.0) for term in terms), plan.npv or 0.0]


def sales(shown: Shown, pick: Pick) -> Content:
    rows = shown.plan.table("sales")
    if rows.empty:
        return Content(text="The plan sells nothing.")
    if "kind" not in rows:  # Saved out of date by release 1.0.
        rows = rows.assign(kind="product", buyer="")
    products = Titles(shown.project, "products")
    materials = Titles(shown.project, *MATERIALS)
    rows = rows.assign(
        title=np.where(rows["kind"] == "product", products.of(rows["product"]), materials.of(rows["product"]))
    )
    rows = rows.assign(name=[_sold_as(row.title, row.kind, row.buyer) for row in rows.itertuples()])
    revenue = rows.pivot_table("revenue", "period", "name", "sum", sort=False).sort_index()
    revenue = revenue.loc[:, revenue.any()]
    revenue = with_rest(revenue, largest(revenue.sum()), "Other sales")
    bars = stacked(revenue, colours.colours_for([*products.of(shown.project.keys("products")), *revenue.columns]), 0.7)
    product_units = {
        row["product"]: mill_unit(shown.project, row["mill_type"])
        for row in shown.project.rows("products")
        if row["output"] == 1
    }
    units = [
        product_units.get(row.product, "units") if row.kind == "product" else formatting.unit(shown.volume_unit)
        for row in rows.itertuples()
    ]
    fields = [
        Field("Product", rows["title"]),
        *shown.calendar.period_fields(rows["period"]),
        amounts("Quantity", "", rows["quantity"]),
        money("Revenue", shown.currency, rows["revenue"], totalled=True),
        Field("Unit of quantity", units),
    ]
    if any(rows["buyer"]):
        fields.append(Field("Buyer", rows["buyer"]))
    figure = Figure(
        "Sales per period, undiscounted", [Plot(shown.calendar.period_axis, Axis("Revenue", shown.currency), bars)]
    )
    return Content(figure, [ResultTable("Sales", fields, detail=True)])


def _sold_as(product: str, kind: str, buyer: str) -> str:
    return {"log": f"{product} to {buyer}", "byproduct": f"{product} (by-product)"}.get(kind, product)
