"""Woodstock actions and transitions. In the model, pine has 100 m3/ha a period of age, and thinned pine 60."""

import math

import pytest

from fdss.exchange.importers.pipeline import import_file
from fdss.exchange.importers.readers.woodstock import developments
from fdss.project.validation import check
from tests.support.inventories import cells, imported, points_of, woodstock

MODEL = {
    "lan": "*THEME Cover\npine\nfir\nburnt\n*THEME Thinned\n0\n1\n2",
    "are": "*A pine 0 4 10",
    "yld": "*Y pine 0\n_AGE vol\n10 1000\n*Y pine ?\n_AGE vol\n10 600\n*Y fir ?\n_AGE vol\n10 500",
    "act": "*ACTION cc Y\n*OPERABLE cc\n? ? _AGE >= 6\n",
    "trn": "*CASE cc\n*SOURCE ? ?\n*TARGET ? 0 100\n",
}
THIN = "*ACTION thin N\n*OPERABLE thin\npine 0 _AGE >= 3 AND _AGE <= 5\n*PARTIAL thin\nvol\n"
THINNED = "*CASE thin\n*SOURCE ? ?\n*TARGET ? 1 100"
PLANT = "*ACTION plant Y\n*OPERABLE plant\npine ? _AGE = 1\n"
PLANTED = "*CASE plant\n*SOURCE ? ?\n*TARGET fir ? 100\n"


@pytest.fixture
def model(tmp_path):
    def model(more_actions="", more_transitions="", **sections):
        more = {"act": MODEL["act"] + more_actions, "trn": MODEL["trn"] + more_transitions}
        return woodstock(tmp_path, **MODEL | more | sections)

    return model


def project_of(path, **answers):
    project = imported(path, period_years=10, **answers)
    assert not [problem for problem in check(project) if problem.severity == "error"]
    return project


def filled(project, table):
    """The rows, without their blank cells."""
    names = project.column_names(table)
    rows = zip(*(cells(project, table, name) for name in names), strict=True)
    return [{name: cell for name, cell in zip(names, row, strict=True) if cell == cell and cell != ""} for row in rows]


def told(path, **answers):
    return [(p.table, p.row, p.message) for p in import_file(path, answers={"period_years": 10} | answers).problems]


def test_a_partial_cut_keeps_the_age_and_takes_the_difference(model):
    path = model(THIN, THINNED + " _LOCK 2")
    project = project_of(path)
    assert filled(project, "treatments") == [
        {"treatment": "thin", "curve": "pine|0", "min_age": 30, "max_age": 50, "becomes": "pine|1", "wait_years": 20}
    ]
    assert filled(project, "curves")[1] == {"curve": "pine|1", "min_age": 60, "regrows_as": "pine|0"}
    assert told(path) == []


def test_a_yield_that_is_not_partial_is_taken_whole(model):
    yields = "*Y ? 0\n_AGE soft hard\n10 800 200\n*Y ? 1\n_AGE soft hard\n10 500 50"
    project = project_of(model(THIN.replace("vol", "soft"), THINNED, yld=yields))
    [curve] = cells(project, "treatments", "removal_curve")
    assert (points_of(project, curve, "soft")[100], points_of(project, curve, "hard")[100]) == (300, 200)


def test_a_sum_of_partial_yields_is_partial(model):
    path = model(THIN, THINNED, yld=MODEL["yld"] + "\n*YC ? ?\ntotvol _SUM(vol)")
    [row] = filled(project_of(path, columns={"yields.volume": "totvol"}), "treatments")
    assert not {"removal", "removal_curve"} & set(row)


def test_planting_takes_no_wood_and_a_second_cut_takes_all(model):
    actions = PLANT + "*ACTION convert Y\n*OPERABLE convert\npine ? _AGE >= 6 AND _AGE <= 7"
    project = project_of(model(actions, PLANTED + "*CASE convert _SAMEAS plant"))
    rows = [(row["treatment"], row["becomes"], row["new_age"], row["removal"]) for row in project.rows("treatments")]
    assert rows == [("plant", "fir|0", 0, 0), ("convert", "fir|0", 0, 1)]


def test_the_outputs_say_which_actions_give_wood(model):
    actions = PLANT.replace("plant", "a2") + "*AGGREGATE all\ncc"
    path = model(actions, PLANTED.replace("plant", "a2"), out="*OUTPUT o\n*SOURCE ? ? all vol + a2 _AREA")
    assert cells(project_of(path), "treatments", "removal") == [0]
    assert cells(project_of(path, wood_actions=["cc", "a2"]), "treatments", "removal") == [1]


def test_fire_and_the_salvage_after_it_are_left_out_until_ticked(model):
    actions = "*ACTION aFire N\n*OPERABLE aFire\npine ?\n*ACTION salvage Y\n*OPERABLE salvage\nburnt ?"
    path = model(actions, "*CASE aFire\n*SOURCE ? ?\n*TARGET burnt ? 100\n*CASE salvage _SAMEAS cc")
    assert [(row, "left out" in message) for _, row, message in told(path)] == [(4, True), (7, True)]
    assert project_of(path).row_count("treatments") == 0
    ticked = project_of(path, actions=["cc", "aFire", "salvage"])
    assert set(cells(ticked, "treatments", "treatment")) == {"aFire", "salvage"}
    assert points_of(ticked, "burnt|0") == {0: 0}


def test_the_named_clear_cut_is_used_whatever_its_name_suggests(model):
    project = project_of(model(PLANT, PLANTED), clear_cut_action="plant")
    assert filled(project, "curves")[0] == {"curve": "pine|0", "min_age": 10, "max_age": 10, "regrows_as": "fir|0"}


@pytest.mark.parametrize(
    ("condition", "limits"),
    [
        ("vol >= 250 AND vol < 800", {"min_age": 30, "max_age": 70}),
        ("_AGE>=2 AND (vol >= 500 OR _AGE = 4)", {"min_age": 40}),
        ("_AGE > 2 AND _CP > 1 AND _CP <= 4", {"min_age": 30, "first_period": 2, "last_period": 4}),
        ("_AGE >= 15 AND _CP <= _LENGTH", {"min_age": 150}),
        ("@YLD(vol,300..400)", {"min_age": 30, "max_age": 40}),
    ],
)
def test_operability_by_age_yield_and_period(model, condition, limits):
    project = project_of(model(act=f"*ACTION cc Y\n*OPERABLE cc\n? ? {condition}"))
    assert filled(project, "curves") == [{"curve": "pine|0", **limits}]


def test_a_gap_in_the_operable_ages_stays_open(model):
    project = project_of(model("? ? _AGE = 3"))
    assert filled(project, "curves") == [{"curve": "pine|0", "min_age": 30, "max_age": 30}]
    assert filled(project, "treatments") == [
        {"treatment": "cc (2)", "curve": "pine|0", "min_age": 60, "new_age": 0, "removal": 1}
    ]


def test_the_first_transition_that_fits_the_age_counts(model):
    project = project_of(model(trn="*CASE cc\n*SOURCE pine ? @AGE(9.._MAXAGE)\n*TARGET fir ? 100\n" + MODEL["trn"]))
    assert filled(project, "curves")[0] == {"curve": "pine|0", "min_age": 60, "max_age": 80}
    assert [(row["min_age"], row["becomes"]) for row in project.rows("treatments")] == [(90, "fir|0")]


@pytest.mark.parametrize(("ending", "age"), [("_AGE 2", 20), ("vol 180", 30)])
def test_a_target_sets_the_age_directly_or_by_a_yield(model, ending, age):
    assert cells(project_of(model(THIN, f"{THINNED} {ending}")), "treatments", "new_age") == [age]


def test_a_code_is_stepped_until_the_last_one(model):
    path = model(THIN.replace("pine 0", "pine ?"), "*CASE thin\n*SOURCE ? ?\n*TARGET ? ? 100 _REPLACE(_TH2,_TH2+1)")
    assert cells(project_of(path), "treatments", "becomes") == ["pine|1", "pine|2", ""]


@pytest.mark.parametrize(("lock", "waits"), [(6, []), (7, [70])])
def test_a_lock_after_a_clear_cut_matters_only_if_it_outlasts_the_youngest_cut(model, lock, waits):
    project = project_of(model(trn=f"{MODEL['trn'].strip()} _LOCK {lock}"))
    assert cells(project, "treatments", "wait_years") == waits


def test_a_locked_area_waits(model):
    free, locked = cells(project_of(model(are="*A pine 0 4 10\n*A pine 0 9 5 _LOCK 2")), "stands", "first_period")
    assert math.isnan(free) and locked == 3


def test_a_split_becomes_a_blended_curve_and_is_told(model):
    path = model(trn="*CASE cc\n*SOURCE pine ?\n*TARGET pine ? 80\n*TARGET fir ? 20")
    project = project_of(path)
    blends = ["80% pine|0 + 20% fir|0", "64% pine|0 + 36% fir|0", "51.2% pine|0 + 48.8% fir|0"]
    assert cells(project, "curves", "regrows_as") == [*blends, ""]
    assert [points_of(project, blend)[100] for blend in blends] == pytest.approx([900, 820, 756])
    [(file, row, message)] = told(path)
    assert (file, row) == ("model.trn", 2) and "blended" in message


def test_importing_again_replaces_the_models_treatments_but_not_the_users(model):
    path = model(THIN, THINNED)
    project = project_of(path).with_rows("treatments", [{"treatment": "prune", "curve": "pine|0", "removal": 0}])
    assert cells(project_of(path, into=project), "treatments", "treatment") == ["prune", "thin"]
    assert cells(project_of(path, into=project, actions=["cc"]), "treatments", "treatment") == ["prune"]


@pytest.mark.parametrize(
    ("condition", "ages"),
    [("peak <= 0 AND peak >= -4", (30, 70)), ("growth >= 5", (20, 80)), ("ready = 1", (30, 120))],
)
def test_operability_by_increment_peak_and_range(model, condition, ages):
    # Mean growth is 2, 6, 10, 10, 8, 6.7, 5.7, 5 and 4.4 a year in the periods 1 to 9.
    formulas = "growth _MAI(vol, 10)\npeak _YTP(growth)\nready _RANGE(vol, 250, 999, _AGE, 1, 12)"
    yields = f"*Y ? ?\nvol 1 20 120 300 400\n*YC ? ?\n{formulas}"
    project = project_of(model(yld=yields, act=f"*ACTION cc Y\n*OPERABLE cc\n? ? {condition}"))
    assert (*cells(project, "curves", "min_age"), *cells(project, "curves", "max_age")) == ages
    assert points_of(project, "pine|0") == {0: 0, 10: 20, 20: 120, 30: 300, 40: 400}


@pytest.mark.parametrize("lines", ["sound 1 0.9", "_CP sound\n1 0.9\n20 0.9"])
def test_a_yield_by_time_that_never_changes_is_a_factor(model, lines):
    path = model(yld=f"*Y ? ?\nvol 1 100 200\n*YT ? ?\n{lines}\n*YC ? ?\nnet _MULTIPLY(vol, sound)")
    assert points_of(project_of(path, columns={"yields.volume": "net"}), "pine|0") == {0: 0, 10: 90, 20: 180}


def test_a_lock_is_dropped_only_if_every_action_is_exempt(model):
    sections = {"are": "*A pine 0 4 10 _LOCK 3", "act": MODEL["act"].replace("cc Y", "cc Y _LOCKEXEMPT")}
    outcome = import_file(model(**sections), answers={"period_years": 10})
    assert math.isnan(cells(outcome.project, "stands", "first_period")[0]) and not outcome.problems
    sections["act"] += THIN
    outcome = import_file(model(more_transitions=THINNED, **sections), answers={"period_years": 10})
    assert cells(outcome.project, "stands", "first_period") == [4]
    assert any("A lock holds for this action too" in problem.message for problem in outcome.problems)


@pytest.mark.parametrize(("counted", "differs"), [("vol", False), ("vol * 0.85", True), ("y2", True)])
def test_an_output_that_counts_other_wood_is_listed(model, counted, differs):
    yields = MODEL["yld"] + "\n*YC ? ?\ny2 _MULTIPLY(vol, 0.8)"
    messages = told(model(yld=yields, out=f"*OUTPUT o\n*SOURCE ? ? cc {counted}"))
    assert any(row == 2 and "reckoned from vol" in message for _, row, message in messages) == differs


def test_conditions_joined_by_a_sign(model):
    project = project_of(model(act="*ACTION cc Y\n*OPERABLE cc\n? ? _AGE>=5 & _AGE<=7"))
    assert (cells(project, "curves", "min_age"), cells(project, "curves", "max_age")) == ([50], [70])


def cutting_limits(model, condition, **sections):
    """Of the clear-cut and then of each further treatment, on the stand's own curve."""
    project = project_of(model(act=f"*ACTION cc Y\n*OPERABLE cc\n? ? {condition}", **sections))
    rows = filled(project, "curves") + filled(project, "treatments")
    return [tuple(map(row.get, ("min_age", "max_age", "first_period", "last_period"))) for row in rows]


@pytest.mark.parametrize(
    ("condition", "limits"),
    [
        (
            " AND ".join(f"(_AGE = 3 OR _AGE = 4 OR _AGE = {n} OR vol < 0)" for n in range(5, 45)),
            [(30, 40, None, None)],
        ),
        ("_AGE >= 8 OR height > 20", [(80, None, None, None)]),
        ("_AGE >= 5 AND _CP <= 2 OR _AGE >= 8", [(80, None, None, None), (50, 70, None, 2)]),
        ("_AGE >= 5 AND _CP <> 2", [(50, None, 3, None), (50, None, None, 1)]),
    ],
    ids=["forty brackets", "an unread alternative", "younger at first", "all but a period"],
)
def test_conditions(model, condition, limits):
    assert cutting_limits(model, condition) == limits


def test_the_optimize_section_excludes_actions(model):
    assert cutting_limits(model, "_AGE >= 6", opt="*OBJECTIVE\n*EXCLUDE\ncc 1..2\ncc 9.._LENGTH") == [(60, None, 3, 8)]
    path = model(THIN, THINNED, opt="*EXCLUDE thin 1.._LENGTH\nprune 1..3\n*FORMAT MPS")
    assert not project_of(path).row_count("treatments")
    messages = {(file, row): message for file, row, message in told(path)}
    assert "*EXCLUDE" in messages["model.act", 4] and "prune" in messages["model.opt", 2]


@pytest.mark.parametrize(("members", "after", "rows"), [("fir", "fir|0", []), ("pine fir", "", [3])])
def test_a_target_that_names_an_aggregate(model, members, after, rows):
    themes = MODEL["lan"].replace("burnt", f"burnt\n*AGGREGATE planted\n{members}")
    path = model(lan=themes, trn="*CASE cc\n*SOURCE ? ?\n*TARGET planted 0 100")
    assert cells(project_of(path), "curves", "regrows_as")[0] == after
    assert [row for _, row, message in told(path) if "keeps the code" in message] == rows


def test_blends_end_at_their_limit(model, monkeypatch):
    """Parts that go round cycles of different lengths would otherwise make a new blend in every round."""
    monkeypatch.setattr(developments, "_MOST_BLENDS", 20)
    cycles = [[f"c{length}_{at}" for at in range(length)] for length in (7, 11, 13)]
    steps = "".join(f"*SOURCE {c[at - 1]} ?\n*TARGET {c[at]} ? 100\n" for c in cycles for at in range(len(c)))
    path = model(
        lan="*THEME Cover\npine\n" + "\n".join(code for cycle in cycles for code in cycle) + "\n*THEME Thinned\n0",
        yld="*Y ? ?\nvol 1 100 200",
        trn="*CASE cc\n*SOURCE pine ?\n*TARGET c7_0 ? 50\n*TARGET c11_0 ? 30\n*TARGET c13_0 ? 20\n" + steps,
    )
    curves = project_of(path).keys("curves")
    assert sum("%" in curve for curve in curves) == 20 and len(curves) == 1 + 20 + 7
    assert any("over 20 blended curves" in message for _, _, message in told(path))
