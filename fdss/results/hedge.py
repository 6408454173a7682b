"""The answer under uncertain prices: one layout for all scenarios."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import pandas as pd

from fdss.results.plan import Mills, Plan, Status

HedgeObjective = Literal["expected", "worst"]

HEDGED = "all scenarios"


@dataclass(frozen=True, eq=False)
class Hedge:
    """The layout with the best expected or worst NPV, and how it fares beside each scenario's own."""

    objective: HedgeObjective
    status: Status
    value: float | None  # The expected or the worst NPV of the layout.
    mills: Mills
    probabilities: dict[str, float]
    plans: tuple[Plan, ...]  # The layout under each scenario.
    layouts: dict[str, Mills]  # Each scenario's own best layout, and this one under the name HEDGED.
    # Columns layout, scenario, npv, regret: each of `layouts` under each scenario; NaN where it has no plan.
    regret: pd.DataFrame
    seconds: float
    subject: ClassVar[None] = None  # Unlike a sweep, it is about no one price or rule, and never comes in part.
    complete: ClassVar[bool] = True

    @property
    def has_figures(self) -> bool:
        return self.value is not None
