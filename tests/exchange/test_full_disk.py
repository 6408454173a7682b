"""A disk that fills up at any point of a save or an export. A limit on the size of files stands in for it."""

import gc
import sys
from functools import partial

import pytest

from fdss.exchange.exporters.geopackage import write_schedule
from fdss.exchange.exporters.report import write_report
from fdss.exchange.exporters.workbook import write_workbook
from fdss.exchange.outputs import Output, write_output
from fdss.exchange.template import write_template
from fdss.project.problems import InputError
from fdss.project.storage.files import save
from fdss.solve.model_file import write_model
from tests.support.hand_cases import small, solved

resource = pytest.importorskip("resource", reason="only POSIX can limit the size of files")

WRITERS = {
    "p.fdss": lambda project, plan, path: save(project, path),
    "p.xlsx": lambda project, plan, path: save(project, path),
    "folder": lambda project, plan, path: save(project, path),
    "r.xlsx": lambda project, plan, path: write_output(path, Output.RESULTS, partial(write_workbook, project, [plan])),
    "r.pdf": lambda project, plan, path: write_output(path, Output.REPORT, partial(write_report, project, [plan])),
    "s.gpkg": lambda project, plan, path: write_output(path, Output.SCHEDULE, partial(write_schedule, project, plan)),
    "m.mps": lambda project, plan, path: write_output(path, Output.MODEL, partial(write_model, project)),
    "t.xlsx": lambda project, plan, path: write_output(path, Output.TEMPLATE, write_template),
}


@pytest.fixture(scope="module")
def plan():
    return solved(small())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", WRITERS)
def test_it_is_put_into_words_and_the_old_file_stays(name, plan, tmp_path, monkeypatch):
    write = partial(WRITERS[name], small(), plan, tmp_path / name)
    write()
    before = contents(tmp_path)
    size = max(map(len, before.values()))
    unraised, usual = [], resource.getrlimit(resource.RLIMIT_FSIZE)
    monkeypatch.setattr(sys, "unraisablehook", lambda failure: unraised.append(repr(failure.object)))
    for room in (0, size // 2, size * 95 // 100):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
        try:
            with pytest.raises(InputError, match=r"Cannot write .*the disk (is|may be) full"):
                write()
            gc.collect()  # A file that was left open prints a traceback as it goes.
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert (contents(tmp_path), unraised) == (before, [])
