"""The sample projects, and how they are made."""

from pathlib import Path

from fdss.forest.samples.district import district_forest
from fdss.forest.samples.tutorial import tutorial_forest
from fdss.forest.simulator import ForestRecipe, simulate
from fdss.locations import SAMPLES
from fdss.project.project import Project
from fdss.project.storage.atomic import Saver, writing
from fdss.project.storage.files import save_by


def laboratory_forest() -> Project:
    return simulate(ForestRecipe()).with_settings(name="Laboratory forest")


GENERATORS = {
    "Laboratory forest": laboratory_forest,
    "Small forest": tutorial_forest,
    "District forest": district_forest,
}


def write_samples(folder: Path) -> dict[Path, list[str]]:
    """Make every sample anew in this folder. Returns each file, with what to tell the user about it."""
    with writing(folder):
        folder.mkdir(exist_ok=True)
    paths = {title: folder / SAMPLES[title] for title in GENERATORS}
    return {path: save_by(Saver.GENERATE, GENERATORS[title](), path) for title, path in paths.items()}
