import math
from pathlib import Path

import numpy as np
import pytest

from fdss.exchange.importers.pipeline import import_file
from fdss.exchange.importers.readers.woodstock.model import Model
from fdss.project.validation import check
from tests.support.inventories import WOODSTOCK, cells, errors_of, imported, points_of, text_file, woodstock


def test_records_become_stands_with_ages_in_years(tmp_path):
    project = imported(woodstock(tmp_path), period_years=5)
    assert [(row["curve"], row["age"], row["area"], row["harvestable"]) for row in project.rows("stands")] == [
        ("Pine|open|wild", 40, 10, True),
        ("Pine|open|wild", 40, 5, True),
        ("Fir|park|wild", 60, 7, False),
        ("Oak|open|wild", 15, 2, True),
        ("Oak|open|wild", 20, 4, True),
    ]
    assert cells(project, "stands", "Status") == ["open", "open", "park", "open", "open"]
    assert project.setting("period_years") == 5
    assert check(project, needs_mills=True) == []


def test_the_first_yield_that_fits_counts_and_sums_are_worked_out(tmp_path):
    project = imported(woodstock(tmp_path), period_years=5)
    assert points_of(project, "Pine|open|wild") == {0: 0, 20: 80, 40: 240}
    assert points_of(project, "Pine|open|planted") == {0: 0, 5: 0, 10: 50, 15: 150, 20: 250}
    assert points_of(project, "Oak|open|wild") == {0: 0, 5: 10, 10: 20, 15: 30}


def test_operability_and_transitions_become_the_curves_rules(tmp_path):
    curves = {row["curve"]: row for row in imported(woodstock(tmp_path), period_years=5).rows("curves")}
    pine, oak = curves["Pine|open|wild"], curves["Oak|open|wild"]
    assert (pine["min_age"], pine["max_age"], pine["regrows_as"]) == (30, 100, "Pine|open|planted")
    assert (oak["min_age"], oak["regrows_as"]) == (50, "") and math.isnan(oak["max_age"])


def test_regrowth_that_no_action_may_cut_is_never_cut(tmp_path):
    project = imported(woodstock(tmp_path, trn="*CASE cut\n*SOURCE pine ? ?\n*TARGET ? park ? 100"))
    assert {row["curve"]: row["min_age"] for row in project.rows("curves")}["Pine|park|wild"] > 5000


def test_other_yields_can_be_the_wood_types(tmp_path):
    project = imported(woodstock(tmp_path), columns={"yields.volume": "soft+hard"})
    assert project.keys("wood_types") == ["soft", "hard"]


@pytest.mark.parametrize("name", ["", "model.lan", "model.trn"])
def test_any_file_or_the_folder_names_the_model_and_the_period_is_asked_for(tmp_path, name):
    outcome = import_file(woodstock(tmp_path).parent / name)
    [warning] = outcome.problems
    assert (outcome.stands, outcome.area) == (5, 28)
    assert "Years per period" in warning.message


def test_ages_too_high_for_periods_are_years(tmp_path):
    project = imported(woodstock(tmp_path, are="*A pine open wild 136 1"), period_years=10)
    assert cells(project, "stands", "age") == [136]
    assert points_of(project, "Pine|open|wild") == {0: 0, 40: 80, 80: 240}
    project = imported(tmp_path, period_years=10, yields_age_unit="years")
    assert points_of(project, "Pine|open|wild") == {0: 0, 4: 80, 8: 240}


def test_constants_are_replaced(tmp_path):
    model = woodstock(tmp_path, con="young 7", act="*ACTION cut Y\n*OPERABLE cut\n? ? ? _AGE >= #Young")
    assert set(cells(imported(model, period_years=10), "curves", "min_age")) == {70}


@pytest.mark.parametrize(
    ("section", "added", "quoted"),
    [
        ("lan", "*LEVELS", "*LEVELS"),
        ("lan", "seeded _INDEX(si=3)", "_INDEX"),
        ("act", "fir open ? _AGE >= 6 AND height >= 10", "HEIGHT >= 10"),
        ("act", "*ACTIONSERIES\ncut -> cut", "*ACTIONSERIES"),
        ("are", "*A fir open wild 3 1 |block|", "|block|"),
        ("are", "*INCLUDE more.txt", "*INCLUDE"),
        ("yld", "*YT ? ? ?\nprice 1 10 11", "*YT"),
        ("yld", "later _SHIFT(totvol, 2)", "_SHIFT"),
        ("yld", "odd _RANGE(totvol, 2)", "_RANGE"),
        ("yld", "*YT ? ? ?\nprice 3 10", "price"),
        ("yld", "worth _MULTIPLY(totvol, price)", "price"),
        ("yld", "totvol _SUM(soft)", "defined above"),
        ("yld", "FOREACH x IN (_ODD)\nx 1 2 3\nENDFOR", "FOREACH"),
        ("trn", "*SOURCE fir ? ?\n*TARGET ? ? ? 100 _ODD 2", "_ODD 2"),
        ("trn", "*CASE _DEATH\n*SOURCE ? ? ?\n*TARGET ? ? ? 100", "_DEATH"),
        ("trn", "*SOURCE fir ? ?\n*TARGET ? ? ? 100 _REPLACE(_TH1, _TH1 + 1)", "_REPLACE"),
        ("act", "*OPERABLE _DEATH\n? ? ? _AGE >= 30", "_DEATH"),
        ("are", "*EXCLUDE pine ? ? 4..6", "*EXCLUDE"),
        ("yld", "*Y ? ? ?\n_CP price\n1 10\n2 11", "price"),
        ("opt", "*OBJECTIVE", "objective"),
    ],
)
def test_whatever_is_not_supported_is_listed(tmp_path, section, added, quoted):
    model = woodstock(tmp_path, **{section: WOODSTOCK.get(section, "") + "\n" + added})
    outcome = import_file(model, answers={"period_years": 10})
    assert outcome.project and outcome.problems
    assert all("Not supported" in problem.message and quoted in problem.message for problem in outcome.problems)


@pytest.mark.parametrize(
    "record", ["*A conifer open wild 3 1", "*A pine open wild 3", "*A pine open 3 1", "*A pine open wild 3 1,5"]
)
def test_a_bad_record_is_named_by_file_and_line(tmp_path, record):
    [error] = errors_of(woodstock(tmp_path, are=f"; areas\n*A pine open wild 8 10\n{record}"))
    assert (error.table, error.row) == ("model.are", 3)


def test_a_missing_section_is_named(tmp_path):
    woodstock(tmp_path).with_suffix(".lan").unlink()
    assert "model.lan" in errors_of(tmp_path)[0].message


@pytest.mark.parametrize(
    ("formula", "at_two"),
    [
        ("_EQUATION((hard + 4) / 2 ^ 2 - -1)", 7),
        ("_EQUATION(EXP(LN(hard)) * _AGE)", 40),
        ("hard * 1.5e-1", 3),
        ("_DIVIDE(hard, 4)", 5),
        ("_MIN(hard 15)", 15),
        ("_DIVIDE(hard, soft)", 0),
        ("_MAI(hard, 5)", 2),
        ("_CAI(hard)", 10),
        ("_RANGE(hard, 15, 20, _AGE, 2, 9)", 1),
        ("_RANGE(hard, 15, 20, _AGE, 3, 9)", 0),
    ],
)
def test_formulas(tmp_path, formula, at_two):
    model = woodstock(tmp_path, yld=f"*Y pine ? ?\nsoft 1 5\n*Y ? ? ?\n_AGE hard\n3 30\n*YC ? ? ?\nnet {formula}")
    points = points_of(imported(model, columns={"yields.volume": "net"}, period_years=1), "Oak|open|wild")
    assert np.interp(2, list(points), list(points.values())) == pytest.approx(at_two)


def test_loops_and_included_files_are_written_out(tmp_path):
    (tmp_path / "Data").mkdir()
    loops = "FOREACH xx IN (_TH1(conifer))\nFOREACH yy IN (1..2)\n*A xx open wild yy 1yy\nENDFOR\nENDFOR"
    text_file(tmp_path / "Data", loops, "More.txt")
    project = imported(woodstock(tmp_path, are="*INCLUDE data\\more.TXT"), period_years=10)
    rows = [(row["Cover"], row["age"], row["area"]) for row in project.rows("stands")]
    assert rows == [("Pine", 10, 11), ("Pine", 20, 12), ("Fir", 10, 11), ("Fir", 20, 12)]


def test_a_file_that_includes_itself_is_refused(tmp_path):
    assert "includes itself" in errors_of(woodstock(tmp_path, are="*INCLUDE model.are"))[0].message


@pytest.mark.parametrize("name", ["", "main.pri", "model.lan", "new.are"])
def test_the_primary_file_names_the_sections(tmp_path, name):
    woodstock(tmp_path)
    text_file(tmp_path, "*A pine open wild 8 999", "new.are")
    text_file(tmp_path, "LANDSCAPE [model.lan]\nAREAS [C:\\old laptop\\new.are]\nYIELDS [MODEL.YLD]", "main.pri")
    assert import_file(tmp_path / name).area == 999


def test_a_file_that_the_primary_file_names_must_be_there(tmp_path):
    [error] = errors_of(woodstock(tmp_path, pri="LANDSCAPE [model.lan]\nAREAS [gone.are]"))
    assert (error.table, error.row) == ("model.pri", 2)


def test_a_mask_with_an_undeclared_code_is_told(tmp_path):
    model = woodstock(tmp_path, act=WOODSTOCK["act"] + "\nfir prak ? _AGE >= 6")
    [warning] = import_file(model, answers={"period_years": 10}).problems
    assert (warning.table, warning.row) == ("model.act", 5) and "'prak'" in warning.message


def warnings_of(path):
    outcome = import_file(path, answers={"period_years": 10})
    assert outcome.project, outcome.problems
    return [(problem.table, problem.row, problem.message) for problem in outcome.problems]


def test_an_undeclared_code_keeps_its_land_and_is_told_once(tmp_path):
    model = woodstock(tmp_path, are="*A pine open wild 8 10\n*A pine East wild 8 4\n*A pine east wild 8 3")
    [(file, row, message)] = warnings_of(model)
    assert (file, row) == ("model.are", 2) and "'east' for the theme Status (2 records with an area of 7" in message
    project = imported(model, period_years=10)
    assert cells(project, "stands", "Status") == ["open", "East", "East"]
    assert points_of(project, "Pine|East|wild")[80] == 240


@pytest.mark.parametrize(("mask", "at_ten"), [("!pine", [1, 9, 9]), ("!conifer", [1, 1, 9])])
def test_a_mask_of_all_but_some_codes(tmp_path, mask, at_ten):
    model = woodstock(tmp_path, yld=f"*Y {mask} ? ?\nvol 1 9\n*Y ? ? ?\nvol 1 1")
    project = imported(model, period_years=10)
    assert [points_of(project, curve)[10] for curve in ("Pine|open|wild", "Fir|park|wild", "Oak|open|wild")] == at_ten
    assert not [warning for warning in warnings_of(model) if warning[0] == "model.yld"]


def test_excluded_land_is_never_cut_and_is_told(tmp_path):
    model = woodstock(tmp_path, are="*EXCLUDE ? park ? 1..3\noak ? ? 1.._LENGTH\n" + WOODSTOCK["are"])
    assert cells(imported(model, period_years=10), "stands", "harvestable") == ["yes", "yes", "no", "no", "no"]
    (_, first, park), (_, second, oak) = warnings_of(model)
    assert (first, second) == (1, 2) and "1 record with an area of 7" in park and "2 records with an area of 6" in oak


def scenario(folder, name, **sections):
    (folder / "Scenarios" / name).mkdir(parents=True)
    for suffix, text in sections.items():
        text_file(folder / "Scenarios" / name, text, f"model._{suffix}")
    return folder / "Scenarios" / name


@pytest.mark.parametrize("name", ["", "model._are"])
def test_a_scenario_replaces_its_sections(tmp_path, name):
    woodstock(tmp_path)
    text_file(tmp_path, "*A fir open wild 3 20", "beside the model.txt")
    scenario(tmp_path, "other", are="*A oak open wild 3 300")
    areas = "*A pine open wild 8 1\n*INCLUDE beside the model.txt\n*INCLUDE _PRIMARY(other)"
    project = imported(scenario(tmp_path, "sale", are=areas) / name, period_years=10)
    assert cells(project, "stands", "area") == [1, 20, 300] and points_of(project, "Pine|open|wild")[80] == 240
    assert project.settings.name == "model, sale"
    [(_, _, message)] = warnings_of(tmp_path)
    assert "base model" in message and "other, sale" in message


def test_a_scenario_without_its_model_says_where_it_belongs(tmp_path):
    assert "beside the model's files" in errors_of(scenario(tmp_path, "sale", are=WOODSTOCK["are"]))[0].message


def test_codes_may_be_added_before_their_theme(tmp_path):
    model = woodstock(tmp_path, lan="*ATTRIBUTES (_TH1)\nelm\n" + WOODSTOCK["lan"], are="*A pine open wild 8 1")
    text_file(tmp_path, WOODSTOCK["act"] + "\nelm ? ? _AGE >= 1", "model.act")
    assert warnings_of(model) == []


def test_a_missing_file_that_would_have_been_read_is_told(tmp_path):
    [(file, row, message)] = warnings_of(woodstock(tmp_path, pri="AREAS [model.are]\nOUTPUTS [gone.out]"))
    assert (file, row) == ("model.pri", 2) and "gone.out" in message


RECORD = "*A pine open wild 8 1\n"


def loops(*ranges, body=RECORD):
    heads = "".join(f"FOREACH {name} IN ({values})\n" for name, values in zip(("xx", "yy"), ranges, strict=False))
    return heads + body + "ENDFOR\n" * len(ranges)


@pytest.mark.parametrize(
    ("areas", "row"),
    [
        (loops("1..9999", "1..9999"), 1),
        (RECORD + loops("1..99999", "1..99999", body=""), 2),
        (loops("1..1900", "1..1000") * 20, 6),
        (loops("1..99999", "1..xx"), 1),
        (loops("1..99999", body="*A pine open wild 1" + " 1" * 2000 + "\n"), 1),
    ],
    ids=["nested", "empty", "one after another", "growing", "long lines"],
)
def test_loops_that_make_too_much_are_refused_unwritten(tmp_path, areas, row):
    [error] = errors_of(woodstock(tmp_path, are=areas))
    assert (error.table, error.row) == ("model.are", row) and "2,000,000" in error.message


def test_an_inner_loop_may_depend_on_the_outer(tmp_path):
    model = woodstock(tmp_path, are=loops("1..3", "xx..3", body="*A pine open wild 8 xxyy\n"))
    assert cells(imported(model), "stands", "area") == [11, 12, 13, 22, 23, 33]


def test_includes_that_multiply_are_refused(tmp_path):
    for level in range(1, 8):
        text_file(tmp_path, f"*INCLUDE {level + 1}.inc\n" * 10, f"{level}.inc")
    text_file(tmp_path, RECORD, "8.inc")
    [error] = errors_of(woodstock(tmp_path, are="*INCLUDE 1.inc"))
    assert (error.table, error.row) == ("1.inc", 3)  # Each of its lines stands for a million.


def test_constants_that_double_are_refused(tmp_path):
    [error] = errors_of(woodstock(tmp_path, con="c0 x\n" + "".join(f"c{n + 1} #c{n}#c{n}\n" for n in range(60))))
    assert (error.table, error.row) == ("model.con", 15)  # 2 to the 14th is the first power over 10,000.


def test_a_folder_is_listed_once_for_all_its_includes(tmp_path, monkeypatch):
    for number in range(20):
        text_file(tmp_path, RECORD, f"{number}.inc")
    path = woodstock(tmp_path, are="".join(f"*INCLUDE {number}.INC\n" for number in range(20)))
    listed, iterdir = [], Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda folder: listed.append(folder) or iterdir(folder))
    assert len(Model(path).records) == 20 and listed == [tmp_path]


@pytest.mark.parametrize(
    "formulas",
    ["y0 _SUM(y1)\ny1 _SUM(y0, soft)", "".join(f"y{n} _SUM(y{n + 1})\n" for n in range(50)) + "y50 _MAI(soft)"],
    ids=["a circle", "a long chain"],
)
def test_formulas_that_cannot_be_worked_out_are_told(tmp_path, formulas):
    model = woodstock(tmp_path, yld=f"{WOODSTOCK['yld']}\n{formulas}")
    outcome = import_file(model, answers={"period_years": 10, "yields.volume": "totvol"})
    assert outcome.project and any("in a circle, or through too many" in each.message for each in outcome.problems)
