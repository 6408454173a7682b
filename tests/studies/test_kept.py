"""Studies are saved with the project, and know whether they still hold."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from fdss.project.scenarios import Change, apply_changes
from fdss.project.storage.archive import STUDIES_FOLDER, members_in, read_archive, write_archive
from fdss.project.storage.atomic import Saver
from fdss.project.storage.files import save_by
from fdss.studies.storage import StudyQuestion, Work, open_work, save_work
from tests.support.hand_cases import small, solved
from tests.support.kept_studies import hand_studies

PROJECT = small(scenarios="scenario table row column multiply; Slump products lumber price 0.5")


@pytest.fixture(scope="module")
def work():
    plan = solved(PROJECT)
    return Work(PROJECT, [plan], hand_studies(PROJECT, plan))


@pytest.fixture
def path(work, tmp_path):
    save_work(work, tmp_path / "p.fdss")
    return tmp_path / "p.fdss"


@pytest.mark.parametrize("is_fresh", [True, False], ids=["saved now", "saved in format 2"])
def test_every_kind_of_study_comes_back_whole(work, path, is_fresh):
    opened, warnings = open_work(path if is_fresh else Path(__file__).with_name("studies-2.fdss"))
    assert not warnings and len(opened.plans) == 1
    sweep, trade_off, tornado, hedge = (study.result for study in opened.studies)
    given = [study.result for study in work.studies]
    assert [sweep, trade_off, tornado.bars] == [given[0], given[1], given[2].bars]
    assert tornado.base.npv == pytest.approx(380_000)
    assert (hedge.layouts, hedge.probabilities) == (given[3].layouts, given[3].probabilities)
    assert hedge.regret.to_numpy().tolist() == given[3].regret.to_numpy().tolist()
    assert all(study.is_current(opened.project) for study in opened.studies)


def test_a_file_of_version_1_has_its_plan_and_no_studies():
    opened, warnings = open_work(Path(__file__).parents[1] / "results" / "version-1.fdss")
    assert (len(opened.plans), opened.studies, warnings) == (1, [], [])


def test_a_study_is_out_of_date_when_what_it_read_changes(work):
    def current(project):
        return [study.is_current(project) for study in work.studies]

    assert current(PROJECT.with_settings(discount_rate=0.1)) == [False] * 4
    assert current(PROJECT.with_cells("scenarios", "multiply", [0], [0.4])) == [True, True, True, False]


def test_a_study_of_a_what_if_holds_until_its_scenario_goes(work, path):
    changes = (Change("wood_types", "*", "harvest_cost", multiply=2.0),)
    asked = apply_changes(PROJECT, [Change("products", "lumber", "price", multiply=0.5), *changes])
    study = replace(work.studies[0], question=StudyQuestion(asked.fingerprint, "separate", "Slump", changes))
    save_work(Work(PROJECT, [], [study]), path)
    [opened] = open_work(path)[0].studies
    assert opened.question == study.question and opened.is_current(PROJECT)
    assert not opened.is_current(PROJECT.with_tables({"scenarios": []}))


@pytest.mark.parametrize(
    ("number", "spoilt"),
    [(1, {"points": [{"factor": "x"}]}), (2, {"constraint": None}), (3, {"bars": []}), (4, {"regret": {}})],
)
def test_a_damaged_study_costs_nothing_else(path, number, spoilt):
    members = members_in(read_archive(path).members, "plans/", STUDIES_FOLDER)
    name = f"{STUDIES_FOLDER}{number}.json"
    record = json.loads(members[name])
    record["result"] |= spoilt
    write_archive(PROJECT, path, members | {name: json.dumps(record).encode()})
    opened, [warning] = open_work(path)
    assert (len(opened.plans), len(opened.studies)) == (1, 3) and name in warning.message


def test_studies_survive_when_only_tables_are_saved(path):
    save_by(Saver.IMPORT, PROJECT.with_settings(discount_rate=0.1), path)
    opened, _ = open_work(path)
    assert [study.is_current(opened.project) for study in opened.studies] == [False] * 4
