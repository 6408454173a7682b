from tests.support.hand_cases import small, solved


def test_the_window_warns_of_a_name_that_the_report_cannot_print(user, tmp_path):
    project = small(name="Old 🌲")
    user.document.open(project, [solved(project)])
    user.will_pick(tmp_path / "r.pdf")
    user.will("OK")
    user.menu("File", "Export", "PDF report")
    user.wait(lambda: user.read)
    assert "no font for some signs in 🌲" in user.read[0]
