"""Sets of rules that cannot hold together, found by a deletion filter, and how far each would have to give."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.results.formatting import number, percent, unit
from fdss.results.plan import PLAN_TABLES
from fdss.results.words import RulePlaces, listed
from fdss.results.years import PeriodYears
from fdss.solve.backends.clp import SolverError
from fdss.solve.conflicts.mends import HasPlan, Mend, cell_of, find_mend
from fdss.solve.conflicts.rule_models import RuleModel, RuleRow, rule_models
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.tuning import TOLERANCE

_HELD = 1e4  # The price of breaching a rule that is to hold while another gives.
_MOST_PLACES = 12
_PLACES_IN_NOTES = 2


@dataclass
class Explanation:
    """Sentences, and the rows of a plan's tables `conflicts` and `mends`."""

    notes: list[str] = field(default_factory=list)
    misses: list[tuple[Any, ...]] = field(default_factory=list)
    mends: list[tuple[Any, ...]] = field(default_factory=list)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        rows = {"conflicts": self.misses, "mends": self.mends}
        return {name: pd.DataFrame(rows[name], columns=list(PLAN_TABLES[name])) for name in rows}


def explain(instance: Instance, held: Layout | None, has_plan: HasPlan, clock: Clock) -> Explanation:
    """The conflicts of a problem that is known to have no plan, as far as there is time to find them."""
    if held is not None and instance.mills.options.violation(held):
        return _broken_by(instance, held)
    explanation = Explanation()
    models = rule_models(instance, held)
    unexplained = "No plan keeps all the rules, but which of them conflict could not be worked out."
    try:
        with suppress(SolverError), clock.stage("Explaining the conflict"):
            while models and not explanation.notes:
                _Diagnosis(models, has_plan, clock).add_to(explanation)
                models = models[1:]
    except Interrupted:
        unexplained = unexplained.removesuffix(".") + " in time."
    explanation.notes = explanation.notes or [unexplained]
    return explanation


class _Diagnosis:
    """Finds the conflicts of the first model. The others serve to check mends."""

    def __init__(self, models: list[RuleModel], has_plan: HasPlan, clock: Clock) -> None:
        self._models = models
        self._model = models[0]
        self._project = self._model.instance.project
        self._has_plan = has_plan
        self._clock = clock
        self._places = RulePlaces(self._project)
        self._years = PeriodYears.of(self._project)
        self._rule = np.array([self._title(row) for row in self._model.rows], dtype=object)

    def add_to(self, explanation: Explanation) -> None:
        for conflict in self._conflicts():
            names = listed([f"'{rule}'" for rule in conflict])
            is_alone = len(conflict) == 1
            explanation.notes.append(f"No plan can meet {names}." if is_alone else f"{names} cannot hold together.")
            for rule in conflict:
                self._tell(rule, conflict, explanation)

    def _title(self, row: RuleRow) -> str:
        """Rows with one title are kept or dropped together."""
        return f"{row.limit.rule}: {self._place(row)}" if row.limit.is_one_per_place else row.limit.rule

    def _place(self, row: RuleRow) -> str:
        return self._places.titled(row.limit.rule, row.limit.where[row.where])

    def _clash(self, rules: list[str]) -> bool:
        return self._model.conflicts(np.isin(self._rule, rules), self._clock)

    def _conflicts(self) -> Iterator[list[str]]:
        """Irreducible infeasible sets: no rule of a conflict can be left out of it."""
        rules = list(dict.fromkeys(self._rule))
        while self._clash(rules):
            needed = list(rules)
            for rule in rules:
                if self._clash(others := [other for other in needed if other != rule]):
                    needed = others
            yield needed
            rules = [rule for rule in rules if rule not in needed]

    def _tell(self, rule: str, conflict: list[str], explanation: Explanation) -> None:
        """Add how far one rule of a conflict must give: as a figure to type where it has one, and place by place."""
        is_own = self._rule == rule
        in_conflict = np.isin(self._rule, conflict)
        cells = dict.fromkeys(cell_of(self._model.rows[at]) for at in np.flatnonzero(is_own))
        found = (find_mend(self._models, cell, in_conflict, self._has_plan, self._clock) for cell in cells if cell)
        mends = [mend for mend in found if mend is not None]
        for mend in mends:
            change = mend.cell.change(self._project, mend.value)
            message = self._mend_in_words(rule, mend, self._model.rows[int(is_own.argmax())])
            explanation.mends.append((change.table, change.row, change.column, mend.value, mend.gives_plan, message))
            explanation.notes.append(message)
        misses = [miss for mend in mends for miss in mend.misses] or self._least_misses(is_own, in_conflict)
        lead = "if the rest holds" if len(conflict) > 1 else "at best"
        rows = [self._miss(row, amount, lead) for row, amount in misses[:_MOST_PLACES]]
        explanation.misses += rows
        explanation.notes += [] if mends else [row[-1] for row in rows[:_PLACES_IN_NOTES]]

    def _least_misses(self, is_own: np.ndarray, in_conflict: np.ndarray) -> list[tuple[RuleRow, float]]:
        """Where a rule is missed when its total miss is least and the others hold; the worst first."""
        model = self._model
        breaches = model.cheapest_breaches(np.where(is_own, 1.0, _HELD * in_conflict), self._clock) * is_own
        amounts = breaches * model.program.rows.scale[[row.number for row in model.rows]]
        worst = np.argsort(-breaches.round(9), kind="stable")
        return [(model.rows[at], float(amounts[at])) for at in worst if breaches[at] > TOLERANCE.breach]

    def _miss(self, row: RuleRow, amount: float, lead: str) -> tuple[Any, ...]:
        """A row of the table of conflicts."""
        limit = row.limit
        rows = next(model.program.rows for model in self._models if any(limit is own for own in model.program.limits))
        asked = rows.lower[row.number] if limit.ease > 0 else rows.upper[row.number]

        def in_own_unit(level: float) -> str:
            if limit.whole is None:
                return f"{number(level)} {unit(limit.unit)}"
            return percent(level / limit.whole[row.where])

        words = limit.miss.format(
            amount=in_own_unit(amount), level=in_own_unit(asked - limit.ease * amount), limit=in_own_unit(asked)
        )
        period = limit.periods[row.period]
        place = self._place(row) + (f", {self._years.name(period).lower()}" if period else "")
        message = f"{limit.rule} ({place}): {lead}, {words}."
        return limit.rule, limit.where[row.where], period, amount, limit.unit, message

    def _mend_in_words(self, rule: str, mend: Mend, row: RuleRow) -> str:
        def written(value: float) -> str:
            return f"{value:g} ({percent(value)})" if mend.is_share else f"{number(value)} {unit(row.limit.unit)}"

        name = mend.cell.column.replace("_", " ").replace("max ", "most ")
        what = f"the {name}" if mend.cell.table == "settings" else f"the {name} of '{rule}'"
        change = f"{what} from {written(mend.cell.value(self._project))} to {written(mend.value)}"
        if mend.gives_plan:
            return f"Changing {change} gives a plan."
        return f"Changing {change} eases this conflict, but other rules may have to give way too."


def _broken_by(instance: Instance, layout: Layout) -> Explanation:
    explanation = Explanation()
    places = RulePlaces(instance.project)
    for rule in instance.mills.options.rules:
        if (miss := rule.miss(layout)) > 0:
            place = places.titled(rule.rule, rule.where)
            message = f"{rule.rule} ({place}): the given mills miss it by {number(miss)} {rule.unit}."
            explanation.misses.append((rule.rule, rule.where, None, miss, rule.unit, message))
            explanation.notes.append(message)
    return explanation
