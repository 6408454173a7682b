import errno
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.storage.files import load, load_with_warnings, save
from fdss.project.tabular import limits
from tests.support.woodlot import woodlot

pytestmark = pytest.mark.filterwarnings("ignore:A spreadsheet may take")

FORMS = pytest.mark.parametrize("name", ["project.fdss", "project.xlsx", "folder"])
AWKWARD = [
    *("=1+1", "#N/A", "007", "NA", "nan", "TRUE", "101.0", "1e5", "1,5", "1.234", "5%", "Total", "(ha)", "'quoted"),
    *(
        'a "b"',
        "a;b;c;d",
        "a\tb",
        "a\r\nb",
        "a\rb",
        "a\0b",
        "\x1b[0m",
        "_x000D_",
        "e\u0301",
        "é",
        "林 🌲",
        "a\xa0b",
        "",
    ),
    *("sep=;", "```", "-0", "<r>a</r>", "_x0041_x0042_", "12345678901234567890", "0.1"),
]
texts = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\ufffe\uffff"), max_size=6
)
cells = texts | st.floats(allow_infinity=False) | st.integers(-5, 10**6)
names = st.sampled_from(["Area", "AREA", "note", "Stands", "a/b?", "con", "_fdss", "x" * 40, "X" * 40]) | texts.filter(
    str.strip
)


@st.composite
def projects(draw):
    tables = {}
    for table in draw(st.lists(st.sampled_from(list(TABLES)) | names, max_size=4)):
        headings = (TABLES[table].column_names if table in TABLES else []) + draw(st.lists(names, max_size=2))
        tables[table] = draw(st.lists(st.dictionaries(st.sampled_from(headings or ["a"]), cells), max_size=4))
    return Project(tables)


def everything(project):
    """Compared without the project's own digests."""
    return {
        table: [(name, project.texts(table, name).tolist()) for name in project.column_names(table)]
        for table in project.table_names
    }


@FORMS
@settings(max_examples=60)
@given(project=projects())
def test_any_project_survives_any_form(tmp_path_factory, name, project):
    path = tmp_path_factory.mktemp("lossless") / name
    save(project, path)
    assert everything(load(path)) == everything(project)


@FORMS
def test_awkward_cells_long_outlines_and_every_digit_survive(tmp_path, name):
    outline = f"POLYGON (({', '.join(f'{n} {n % 7}' for n in range(12_000))}, 0 0))"
    project = woodlot().with_rows("stands", [{"stand": text, "area": text, "basin": text} for text in AWKWARD])
    project = project.with_cells("regions", "geometry", [1], [outline]).with_cells(
        "sites", "x", [0, 1], [0.1 + 0.2, 5e-324]
    )
    project = project.with_tables({"My: notes": {"text": ["a\x01" * 20_000 + "z", "", ""]}})
    save(project, tmp_path / name)
    assert everything(load(tmp_path / name)) == everything(project)


def test_a_workbook_holds_text_as_text_within_the_limits_of_excel(tmp_path):
    save(woodlot().with_cells("stands", "basin", [0, 1, 2], ["=1+1", "#N/A", "x" * 40_000]), tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    found = {cell.value: cell.data_type for row in book["stands"] for cell in row}
    assert [found[text] for text in ("=1+1", "#N/A", "007", 1234.5)] == ["s", "s", "s", "n"]
    assert max(len(str(value)) for value in found) == 32_767
    assert [row[0].value for row in book["_fdss"]][1:] == ["_fdss"]  # Its version, and no table that needs telling of.


def test_an_edited_table_is_read_as_edited(tmp_path):
    save(woodlot().with_cells("stands", "area", [0], ["big"]), tmp_path)
    stands = tmp_path / "stands.csv"
    stands.write_bytes(stands.read_bytes().replace(b"big", b"12"))
    assert load(tmp_path) == woodlot().with_cells("stands", "area", [0], [12])


def test_saving_over_a_folder_removes_its_old_tables_and_nothing_else(tmp_path):
    save(woodlot().with_tables({"old notes": {"a": [1]}}), tmp_path)
    (tmp_path / "stands.csv").rename(tmp_path / "Stands.CSV")
    (tmp_path / "letter.txt").write_text("keep")
    smaller = woodlot().with_tables({"distances": {}})
    with pytest.warns(UserWarning, match="kept in|Removed .*distances.csv, old notes.csv"):
        save(smaller, tmp_path)
    assert load(tmp_path) == smaller
    (tmp_path / "theirs.csv").write_text("a\n1\n")
    save(smaller, tmp_path)
    assert (tmp_path / "letter.txt").exists() and (tmp_path / "theirs.csv").exists()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@FORMS
@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "disk is full"), (errno.EACCES, "open in another program")])
def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch, name, code, words):
    save(woodlot(), tmp_path / name)
    before, calls = contents(tmp_path), []

    def failing(_):
        calls.append(1)
        if len(calls) == (3 if name == "folder" else 1):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", failing)
    changed = woodlot().with_cells("probabilities", "probability", [0], [0.5]).with_settings(name="Changed")
    with pytest.raises(InputError, match=words):
        save(changed, tmp_path / name)
    assert contents(tmp_path) == before


def test_a_kill_in_mid_save_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "project.fdss"
    save(woodlot(), path)
    script = (
        "import os, sys, zipfile; from fdss.project.storage.files import load, save\n"
        "project = load(sys.argv[1]).with_settings(name='Changed')\n"
        "zipfile.ZipFile.writestr = lambda zip, *_, **__: (zip.fp.write(b'PK'), zip.fp.flush(), os._exit(9))\n"
        "save(project, sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert load(path) == woodlot()


def rewritten(path, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in change(members).items():
            new.writestr(name, content)


def test_a_newer_or_damaged_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "project.fdss"
    save(woodlot(), path)
    whole = path.read_bytes()
    rewritten(path, lambda members: members | {"fdss.json": json.dumps({"version": 99})})
    for content, words in ((path.read_bytes(), "newer version"), (whole[:-100], "damaged"), (b"", "damaged")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=words):
            load(path)
        assert path.read_bytes() == content


@pytest.mark.parametrize("name", ["project.fdss", "project.xlsx"])
def test_a_zip_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, name):
    save(woodlot(), tmp_path / name)
    rewritten(tmp_path / name, lambda members: members | {"filler": bytes(2_000_000)})
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="too large"):
        load(tmp_path / name)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "stand", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        load(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("action", "name", "words"),
    [
        (load, "nothing", "no file or folder"),
        (load, "nothing.fdss", "no file"),
        (load, "notes.txt", "not a project"),
        (load, "", "not a project"),
        (lambda path: save(woodlot(), path), "project.csv", "Cannot save"),
        (lambda path: save(woodlot(), path), Path("nowhere", "p.fdss"), "folder does not exist"),
        (lambda path: save(woodlot(), path), Path("nowhere", "p.xlsx"), "folder does not exist"),
    ],
)
def test_wrong_paths_are_explained(tmp_path, action, name, words):
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(InputError, match=words):
        action(tmp_path / name)


@FORMS
def test_a_clean_file_gives_no_warning(tmp_path, name):
    save(woodlot(), tmp_path / name)
    assert not load_with_warnings(tmp_path / name).warnings


@pytest.mark.parametrize("moves", [1, 4])
def test_a_folder_save_that_is_cut_short_is_finished_by_the_next_reader(tmp_path, monkeypatch, moves):
    save(woodlot(), tmp_path)
    changed = woodlot().with_settings(name="Changed").with_cells("stands", "age", [0], [1])
    changed = changed.with_cells("sites", "x", [0], [9]).with_tables({"distances": {}})
    replace, done = Path.replace, []

    def failing(path, target):
        if len(done) == moves:
            raise KeyboardInterrupt
        done.append(replace(path, target))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", failing)
        save(changed, tmp_path)
    assert load(tmp_path) == changed
    assert {path.suffix for path in tmp_path.iterdir() if path.name != ".fdss-seal"} == {".csv"}
