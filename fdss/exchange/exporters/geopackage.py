"""The stand schedule as a GeoPackage, for a GIS."""

import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyogrio.errors
import pyogrio.raw
import shapely

from fdss.exchange.exporters.contents import OUT_OF_DATE, cases_of
from fdss.exchange.gdal_folder import folder_for_gdal
from fdss.presentation.shown import plan_calendar
from fdss.presentation.treatments import actions_in_words, cuts_only
from fdss.project.geography import distance_per_coordinate
from fdss.project.project import Project
from fdss.project.shapes import points, region_shapes, stand_shapes
from fdss.project.storage.atomic import replacing
from fdss.results.plan import VOLUME_PREFIX, Plan


class _Layer(NamedTuple):
    attributes: pd.DataFrame
    shapes: np.ndarray
    geometry_type: str


def write_schedule(project: Project, plan: Plan, path: Path | str, out_of_date: bool = False) -> None:
    """Layers: schedule (one feature per cut), stands, regions and mills. Stands without shapes make plain tables."""
    (case,) = cases_of(project, [plan])
    project = case.project
    distance_per_coordinate(project)  # Refuses an unknown coordinate system in the user's words.
    about = {
        "DESCRIPTION": f"{project.settings.name}. {case.subtitle(plan)}. {OUT_OF_DATE * out_of_date}".strip(),
        **{name.upper(): str(project.settings[name]) for name in ("area_unit", "volume_unit", "currency")},
    }
    with replacing(path) as temporary, folder_for_gdal() as folder:
        draft = Path(folder) / "schedule.gpkg"
        for name, (table, shapes, kind) in _layers(project, plan).items():
            marked = table.assign(out_of_date=True) if out_of_date else table
            try:
                _write_layer(draft, name, _Layer(marked, shapes, kind), project.settings.crs, about)
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                words = str(error).replace(str(draft), str(path))  # GDAL's, which seldom give the cause.
                raise OSError(f"the disk may be full. GDAL says: {words.rstrip('.')}") from error
        _check_room(draft)
        shutil.copyfile(draft, temporary)


def _check_room(draft: Path) -> None:
    """Raise OSError unless the file could grow by half. Out of room, GDAL may leave out its last part in silence."""
    size = draft.stat().st_size
    with draft.open("ab") as file:
        file.write(bytes(size // 2))
        file.truncate(size)


def _layers(project: Project, plan: Plan) -> dict[str, _Layer]:
    def shapes_of(keys: pd.Series, table: str, shapes: np.ndarray) -> np.ndarray:
        by_key = dict(zip(project.keys(table), shapes, strict=True))
        return np.array([by_key.get(key) for key in keys], dtype=object)

    schedule = plan.table("schedule").astype({"stand": object, "region": object})
    outlines = stand_shapes(project)
    stands = plan.table("prescriptions").astype({"stand": object}).sort_values("area", ascending=False, kind="stable")
    largest_parts = stands.drop_duplicates("stand")
    stands = stands.groupby("stand", sort=False).agg(
        area=("area", "sum"), parts=("area", "size"), cut_periods=("cut_periods", "first")
    )
    cuts = (
        cuts_only(schedule)
        .groupby("stand")
        .agg(first_period=("period", "min"), area_cut=("area", "sum"), volume=("volume", "sum"))
    )
    stands = stands.join(cuts).fillna(dict.fromkeys(cuts, 0)).astype({"first_period": int}).sort_index().reset_index()
    calendar = plan_calendar(project, plan)
    if calendar.start_year is not None:
        schedule["calendar_year"] = schedule["period"].map(calendar.year).astype(int)
        stands["first_year"] = [calendar.year(period) if period else 0 for period in stands["first_period"]]
    if "treatment" in schedule:
        done = schedule.merge(largest_parts[["stand", "prescription"]])
        histories = actions_in_words(done, calendar).groupby(done["stand"]).agg(", ".join)
        stands["treatments"] = [histories.get(stand, "") for stand in stands["stand"]]
    if "schedule" in largest_parts:
        stands["schedule"] = stands["stand"].map(largest_parts.set_index("stand")["schedule"]).astype(object)
    regions = pd.DataFrame({"region": project.keys("regions")})
    regions["volume"] = regions["region"].map(schedule.groupby("region")["volume"].sum()).fillna(0.0)
    layers = {
        "schedule": _Layer(schedule, shapes_of(schedule["stand"], "stands", outlines), "MultiPolygon"),
        "stands": _Layer(stands, shapes_of(stands["stand"], "stands", outlines), "MultiPolygon"),
        "regions": _Layer(regions, region_shapes(project), "MultiPolygon"),
    }
    if len(mills := plan.table("mills")):
        layers["mills"] = _Layer(
            mills, shapes_of(mills["site"], "sites", shapely.points(points(project, "sites"))), "Point"
        )
    return layers


def _write_layer(path: Path, name: str, layer: _Layer, crs: str | None, about: Mapping[str, str]) -> None:
    table, shapes, kind = layer
    drawn = not shapely.is_missing(shapes).all()
    fields: list[str] = []
    for column in table:
        field = column.replace(VOLUME_PREFIX, "volume_")
        while field.casefold() in map(str.casefold, fields):  # The format ignores letter case.
            field += "_"
        fields.append(field)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(shapes, output_dimension=2) if drawn else None,
            [np.asarray(table[column]) for column in table],
            fields,
            layer=name,
            driver="GPKG",
            geometry_type=kind if drawn else None,
            crs=crs if drawn else None,
            promote_to_multi=kind.startswith("Multi"),
            layer_metadata=dict(about),
        )
