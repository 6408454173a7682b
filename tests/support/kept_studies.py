"""One study of each kind for the hand case, whose NPV is 10,000 x (price - 50) - 120,000 with its mill."""

import pandas as pd

from fdss.results.hedge import HEDGED, Hedge
from fdss.studies.parameters import Constraint, parameter_named
from fdss.studies.storage import KeptStudy, StudyQuestion, hedge_fingerprint, without_schedules
from fdss.studies.sweep import Point, Sweep, Switch, TradeOff, TradeOffPoint
from fdss.studies.tornado import Bar, Tornado


def hand_studies(project, plan):
    price = parameter_named(project, "lumber")
    mills = plan.mills
    points = (Point(0.5, 0.0, (), -120_000.0), Point(1.0, 380_000.0, mills, 380_000.0))
    budget = Constraint("capital_budget", "Capital budget", "$", None, ("settings", "capital_budget", "value"))
    budgets = (
        TradeOffPoint(0.0, "infeasible", None, None, None, ()),
        TradeOffPoint(100_000.0, "optimal", 380_000.0, 10_000.0, 1_000.0, mills),
    )
    results = (
        Sweep(price, points, (Switch(0.62, 0.0, (), mills),), True),
        TradeOff(budget, budgets, False),
        without_schedules(Tornado(0.2, False, plan, (Bar(price, 180_000.0, 580_000.0),), True)),
    )
    with_mill = [("base", 380_000.0, 0.0), ("Slump", -120_000.0, 120_000.0)]
    outcomes = {"base": with_mill, "Slump": [("base", 0.0, 380_000.0), ("Slump", 0.0, 0.0)], HEDGED: with_mill}
    rows = [(layout, *outcome) for layout in outcomes for outcome in outcomes[layout]]
    regret = pd.DataFrame(rows, columns=["layout", "scenario", "npv", "regret"])
    layouts = {"base": mills, "Slump": (), HEDGED: mills}
    hedge = Hedge("expected", "optimal", 130_000.0, mills, {"base": 0.5, "Slump": 0.5}, (), layouts, regret, 0.1)
    return [
        *(KeptStudy(StudyQuestion(project.fingerprint), result) for result in results),
        KeptStudy(StudyQuestion(hedge_fingerprint(project)), hedge),
    ]
