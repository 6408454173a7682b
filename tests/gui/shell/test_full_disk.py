import pytest

from fdss.gui import app

resource = pytest.importorskip("resource", reason="only POSIX can limit the size of files")


def test_saving_autosave_and_the_log_each_say_that_they_failed(user, tmp_path):
    user.type_in_cell("sites", 0, "x", "77")
    user.will_pick(tmp_path / "mine.fdss")
    user.will("OK", "OK")
    failures, usual = [], resource.getrlimit(resource.RLIMIT_FSIZE)
    user.window.files.autosave.failed.connect(failures.append)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, usual[1]))  # No file can grow, as on a full disk.
    try:
        is_saved = user.window.files.save()
        user.window.files.autosave.timer.timeout.emit()
        user.wait(lambda: failures)
        app.on_error(user.window, ValueError, ValueError("surprise"), None)
        user.wait(lambda: len(user.read) == 2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert not is_saved and user.document.modified and "the disk is full" in user.read[0]
    assert "please save it now" in user.read[1] and "could not be written to a log" in user.read[1]
