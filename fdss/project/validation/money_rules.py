"""Rules on money: whether they limit anything, and whether their party's accounts can be drawn up."""

from collections.abc import Iterator

from fdss.project.parties import mill_types_of, party_names
from fdss.project.problems import Problem, did_you_mean
from fdss.project.project import Project
from fdss.project.schema import EVERY_MILL, FOREST_PARTY
from fdss.project.terms import TERMS
from fdss.project.validation.faults import each, error, quoted, sound, warning
from fdss.project.validation.rules import check_periods
from fdss.project.validation.settings import sound_setting

_TABLE = "money_rules"
_MOST_NAMED = 4


def check_money_rules(project: Project) -> Iterator[Problem]:
    if not project.row_count(_TABLE):
        return
    if not project.has_money:
        message = "These rules have no effect until the plan has an NPV. Name a buyer in log_markets, or add mills."
        yield warning(_TABLE, None, None, message)
    yield from _check_limits(project)
    yield from _check_periods(project)
    for position, party in enumerate(project.cells(_TABLE, "party")):
        yield from _check_party(project, position, party)


def _check_limits(project: Project) -> Iterator[Problem]:
    is_npv = project.cells(_TABLE, "measure") == "npv"
    has_minimum, has_fall = (project.texts(_TABLE, column) != "" for column in ("minimum", "max_fall"))
    message = "With no minimum and no max_fall, the row has no effect."
    yield from each(_TABLE, "minimum", ~has_minimum & ~has_fall, message, warning)
    for column in ("max_fall", "first_period", "last_period"):
        message = "An NPV covers all periods at once, so leave this blank, or choose the measure net_income."
        yield from each(_TABLE, column, is_npv & (project.texts(_TABLE, column) != ""), message)


def _check_periods(project: Project) -> Iterator[Problem]:
    yield from check_periods(project, _TABLE, "network_periods")
    is_income = project.cells(_TABLE, "measure") == "net_income"
    last = sound_setting(project, "network_periods")
    is_cut_short = (sound(project, _TABLE, "last_period") > last) & ~(sound(project, _TABLE, "first_period") > last)
    message = "Net income is known only in the network periods, so the rule ends with them."
    yield from each(_TABLE, "last_period", is_income & is_cut_short, message, warning)
    if left_out := [TERMS[name].title.lower() for name in ("carbon", "schedule_value") if project.has_term(name)]:
        message = f"Net income is that of the cash flow, which leaves out the {' and the '.join(left_out)}."
        yield from each(_TABLE, "measure", is_income, message, warning)


def _check_party(project: Project, position: int, party: str) -> Iterator[Problem]:
    if party and party not in party_names(project):
        message = f"{quoted(party)} is no party. Write {FOREST_PARTY}, {EVERY_MILL} or a mill type, or leave it blank."
        yield error(_TABLE, position, "party", message + did_you_mean(party, party_names(project)))
    if party == EVERY_MILL and not project.row_count("mill_types"):
        yield warning(_TABLE, position, "party", "The project has no mills, so the row has no effect.")
    if unpriced := _unpriced_trades(project, party):
        named = ", ".join(unpriced[:_MOST_NAMED])
        if len(unpriced) > _MOST_NAMED:
            named += f" and {len(unpriced) - _MOST_NAMED} more"
        need = f"A rule for {quoted(party)} needs a gate price for all that it trades."
        yield error(_TABLE, position, "party", f"{need} In mill_inputs, give the price of {named}.")


def _unpriced_trades(project: Project, party: str) -> list[str]:
    """The mill inputs without a price that the party could buy from another, or sell to one."""
    mill_types = mill_types_of(project, party)
    sold = {row["byproduct"] for row in project.rows("mill_byproducts") if row["mill_type"] in mill_types}
    if party == FOREST_PARTY:
        sold = set(project.keys("log_types"))
    columns = (project.texts("mill_inputs", column) for column in ("mill_type", "input", "price"))
    return [
        f"{material} at {mill_type}"
        for mill_type, material, price in zip(*columns, strict=True)
        if not price and (mill_type in mill_types or material in sold)
    ]
