"""A made-up plan with every kind of value that a saved plan must keep."""

import numpy as np
import pandas as pd

from fdss.results.plan import Mill, Plan


def stored_plan():
    classes = {"year": [0, 10], "age_from": [0.0, 0.1 + 0.2], "age_to": [np.nan, np.inf], "area": [1.5, 2.5]}
    return Plan(
        approach="integrated",
        scenario="Boom",
        status="feasible",
        fingerprint="abc",
        npv=np.float64(1 / 3),
        bound=float("inf"),
        harvest={"wood": [1.0, 2.5]},
        mills=(Mill("Saw", "007", np.float64(5000)),),
        present_values={"revenue": 2.0},
        tables={
            "age_classes": pd.DataFrame(classes),
            "sales": pd.DataFrame({"product": ["007", "NA", "", "=1"], "period": 1}),
            "shortfalls": pd.DataFrame({"volume": np.array([])}),
        },
        notes=("A tie.",),
    )
