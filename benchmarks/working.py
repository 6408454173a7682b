"""The solver against its targets on working forests. Each function yields rows of the benchmark's table."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.forests import of_size
from benchmarks.runs import Row, apart, cold, what_if_seconds
from benchmarks.silviculture import with_silviculture
from benchmarks.working_forest import WorkingForest
from fdss.project.project import Project
from fdss.project.scenarios import Change
from fdss.results.plan import Mill

_HELD = (
    Mill("Sawmill", "site 3", 300_000),
    Mill("Board mill", "site 3", 250_000),
    Mill("Pellet plant", "site 3", 168_000),
    Mill("Power plant", "site 3", 36_000),
)
_SOONER = 15
_LONG_EFFORT = 5.0
_SMALL = WorkingForest(1000)
_OTHER_SHAPES = {
    "seed 1, non-declining": replace(_SMALL, seed=1, flow_rule="non_declining").project,
    "seed 2, 15 periods of 10 years": replace(_SMALL, seed=2, periods=15, period_years=10, network_periods=4).project,
    "seed 3, 30 watersheds, no flow rule": replace(_SMALL, seed=3, watersheds=30, flow_rule="none").project,
    "seed 4, with treatments": lambda: with_silviculture(replace(_SMALL, seed=4, periods=20).project()),
}


def _both_approaches(stands: int, forest_seconds: int, first_seconds: int, final_seconds: int) -> Iterator[Row]:
    project = WorkingForest(stands).project()
    run = cold(project, approach="forest")
    close = run.reaches(run.value * (1 - 1e-4))
    measured = f"{close:.1f} s; ends {run.status} at {run.seconds:.1f} s"
    title = f"Working forest, {stands:,} stands"
    yield Row(f"{title}, most volume to 0.01%", f"{forest_seconds} s", measured, close <= forest_seconds)
    run = cold(project)
    measured = f"first plan {run.first_plan:.1f} s, ends {run.seconds:.0f} s; gap {run.gap:.1%}; {run.megabytes:.0f} MB"
    met = run.first_plan <= first_seconds and run.seconds <= final_seconds
    yield Row(f"{title}, integrated", f"first plan {first_seconds} s, final {final_seconds} s", measured, met)


def two_thousand(shared: Path) -> Iterator[Row]:
    return _both_approaches(2000, 10, 10, 30)


def twenty_thousand(shared: Path) -> Iterator[Row]:
    return _both_approaches(20_000, 20, 15, 60)


def hundred_thousand(shared: Path) -> Iterator[Row]:
    run = cold(WorkingForest(100_000).project(), time_limit=600.0)
    measured = f"first plan {run.first_plan:.0f} s, ends {run.seconds:.0f} s; {run.megabytes:.0f} MB"
    yield Row("Working forest, 100,000 stands", "120 s, 3 GB", measured, run.seconds <= 120 and run.megabytes <= 3000)


def large_what_if(shared: Path) -> Iterator[Row]:
    questions = [(Change("products", row, "price", factor),) for row, factor in (("Lumber", 0.85), ("Board", 1.2))]
    seconds = apart(what_if_seconds, WorkingForest(20_000).project(), questions)
    for (mills, taken), target in zip(seconds.items(), (2, 15), strict=True):
        measured = f"{min(taken):.1f} to {max(taken):.1f} s"
        yield Row(
            f"Working forest, 20,000 stands, one price changed, {mills}", f"{target} s", measured, max(taken) <= target
        )


def treatments(shared: Path) -> Iterator[Row]:
    project = WorkingForest(20_000).project()
    for approach in ("forest", "integrated"):
        plain, treated = (
            cold(each, approach=approach, time_limit=600.0) for each in (project, with_silviculture(project))
        )
        ratio = treated.seconds / plain.seconds
        measured = f"{treated.seconds:.0f} s, {ratio:.1f} times; {treated.megabytes:.0f} MB"
        title = f"Working forest, 20,000 stands with thinning and planting, {approach}"
        yield Row(title, "3 times the time without", measured, ratio <= 3)


def stages(shared: Path) -> Iterator[Row]:
    forests = {"Laboratory forest": of_size(3000), "Working forest, 20,000 stands": WorkingForest(20_000).project()}
    for name, project in forests.items():
        once, staged = (cold(project.with_settings(build_periods=each), time_limit=600.0) for each in ("1", "1 3 5"))
        ratio = staged.seconds / once.seconds
        measured = f"{staged.seconds:.0f} s, {ratio:.1f} times; NPV {staged.value / once.value - 1:+.2%}"
        is_met = ratio <= 3 and staged.value >= once.value * (1 - 1e-6)
        yield Row(f"{name}, three build periods", "3 times the time of one, and no worse", measured, is_met)


def conflict(shared: Path) -> Iterator[Row]:
    for stands in (2000, 20_000):
        project = WorkingForest(stands).project()
        contract = {"rule": "Supply contract", "measure": "harvest_volume", "last_period": 1, "minimum": 9e6}
        run = cold(project.with_rows("forest_rules", [contract]))
        is_explained = run.status == "infeasible" and "cannot hold together" in run.notes[0]
        title = f"Working forest, {stands:,} stands, rules that conflict"
        yield Row(title, "explained in 60 s", f"{run.seconds:.0f} s", is_explained and run.seconds <= 60)


def against_highs(shared: Path) -> Iterator[Row]:
    project = WorkingForest(2000).project()
    run = cold(project, mills=_HELD)
    ours = run.reaches(run.value - 1e-4 * abs(run.value)) - run.loaded
    theirs, is_solved = apart(_highs_seconds, project, 2 * _SOONER * ours)
    measured = f"{ours:.1f} s; HiGHS {'took' if is_solved else 'was stopped at'} {theirs:.0f} s"
    title = "Working forest, 2,000 stands, mills held, against the whole LP on HiGHS's interior point"
    yield Row(title, f"{_SOONER} times sooner to 0.01%", measured, theirs >= _SOONER * ours)


def _highs_seconds(project: Project, time_limit: float) -> tuple[float, bool]:
    import numpy as np
    from scipy import optimize, sparse

    from fdss.forest.estate import Estate
    from fdss.model.builder import layout_program
    from fdss.model.industry import Industry
    from fdss.model.instance import Instance
    from fdss.model.matrix_form import matrix_form
    from fdss.solve.backends.scaling import rescaled

    begun = time.perf_counter()
    instance = Instance(project, Estate(project, with_mills=True), Industry(project))
    form = matrix_form(instance, layout_program(instance, instance.mills.options.layout(_HELD))[0])
    matrix = rescaled(form.matrix, 1 / form.row_scale, form.scale).tocsr()
    lower = form.row_lower / form.row_scale
    upper = form.row_upper / form.row_scale
    has_floor = (lower < upper) & np.isfinite(lower)
    has_ceiling = (lower < upper) & np.isfinite(upper)
    result = optimize.linprog(
        -form.value * form.scale / form.money,
        A_ub=sparse.vstack([-matrix[has_floor], matrix[has_ceiling]]),
        b_ub=np.concatenate([-lower[has_floor], upper[has_ceiling]]),
        A_eq=matrix[lower == upper],
        b_eq=lower[lower == upper],
        bounds=np.column_stack([form.lower, form.upper]) / form.scale[:, None],
        method="highs-ipm",
        options={"time_limit": time_limit, "ipm_optimality_tolerance": 1e-4},
    )
    return time.perf_counter() - begun, result.success


def other_shapes(shared: Path) -> Iterator[Row]:
    for name, drawn in _OTHER_SHAPES.items():
        project = drawn()
        run = cold(project)
        long = cold(project, effort=_LONG_EFFORT, time_limit=600.0)
        against = f"{run.npv / long.npv - 1:+.2%}" if run.npv and long.npv else run.status
        measured = f"{against} in {run.seconds:.0f} s"
        yield Row(f"Working forest, 1,000 stands, {name}", "", measured, None)
