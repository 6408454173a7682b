"""Where the program's own files are: those that ship with it, in a checkout, a wheel or a bundle, and its logs."""

import os
import sys
from pathlib import Path

# A sample's title, and its file in sample_projects.
SAMPLES = {
    "Laboratory forest": "laboratory-forest.fdss",
    "Small forest": "tutorial-forest.fdss",
    "District forest": "district-forest.fdss",
}


def resource(name: str) -> Path:
    return _shipped_folder("resources") / name


def docs_folder() -> Path:
    return _shipped_folder("docs")


def sample_projects() -> dict[str, Path]:
    """The samples by title, the laboratory forest first."""
    folder = _shipped_folder("sample_projects")
    return {title: folder / name for title, name in SAMPLES.items() if (folder / name).exists()}


def sample_inventory() -> Path:
    """The Excel inventory that the tutorial starts from."""
    return _shipped_folder("sample_projects") / "valley-inventory.xlsx"


def log_folder() -> Path:
    """For the command line, which has no Qt to ask. It is the folder that the window uses."""
    if sys.platform == "win32":
        data = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        data = "~/Library/Application Support"
    else:
        data = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    return Path(os.path.expanduser(data), "fdss", "fdss", "logs")  # noqa: PTH111  Path's own raises without a home.


def _shipped_folder(name: str) -> Path:
    """A wheel has the folder inside the package; a checkout beside it; a bundle in either place."""
    package = Path(__file__).resolve().parent
    beside = Path(getattr(sys, "_MEIPASS", package.parent))
    return package / name if (package / name).is_dir() else beside / name
