import runpy

from fdss.locations import docs_folder


def test_the_page_of_tables_matches_the_schema():
    script = runpy.run_path(str(docs_folder() / "write_tables.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "Run: python docs/write_tables.py"
