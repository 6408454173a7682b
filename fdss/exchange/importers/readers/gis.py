"""GIS data on disk or in a zip archive: which files belong together, and the layers that they hold."""

import zipfile
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from fdss.exchange.importers.readers.gdal import DATABASE_SUFFIXES, OSM_SUFFIXES, Dataset
from fdss.exchange.importers.readers.geojson import read_geojson
from fdss.exchange.importers.readers.layers import Layers, Opener, by_unique_name, explaining
from fdss.project.problems import InputError
from fdss.project.tabular import limits

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEOJSON_SUFFIXES = (".geojson", ".json")
_ARCHIVE_SUFFIXES = (".zip", ".kmz")
_SINGLE_FILES = (*DATABASE_SUFFIXES, *OSM_SUFFIXES, ".kml", ".geojson")
_JOURNALS = ("-wal", "-journal")  # Where SQLite, and so QGIS, keeps saved edits while the file is open.
GIS_SUFFIXES = (*_SHAPEFILE_PARTS, *_SINGLE_FILES, ".json", *_ARCHIVE_SUFFIXES, ".gdbtable")


def is_gis_data(path: Path) -> bool:
    return _geodatabase_of(path) is not None or (path.suffix.lower() in GIS_SUFFIXES and path.is_file())


def parts_on_disk(path: Path) -> dict[str, Path]:
    """The files that make up the data, each under what follows the stem in its name."""
    suffix = path.suffix.lower()
    if folder := _geodatabase_of(path):
        return {f".gdb/{file.name}": file for file in folder.iterdir() if file.is_file() and file.suffix != ".lock"}
    if suffix in _SHAPEFILE_PARTS:
        twins = [twin for twin in path.parent.iterdir() if twin.stem.lower() == path.stem.lower() and twin.is_file()]
        return {twin.suffix.lower(): twin for twin in twins if twin.suffix.lower() in _SHAPEFILE_PARTS}
    journals = {suffix + ending: Path(f"{path.resolve()}{ending}") for ending in _JOURNALS}
    return {suffix: path} | {ending: journal for ending, journal in journals.items() if journal.is_file()}


def layers(path: Path, encoding: str) -> Layers:
    """`encoding` is that of a dBASE table which does not state its own."""
    if path.suffix.lower() in _ARCHIVE_SUFFIXES:
        return _zipped_layers(path, encoding)
    parts = parts_on_disk(path)
    limits.check_bytes(path.name, sum(part.stat().st_size for part in parts.values()))
    name = (_geodatabase_of(path) or path).name
    return _layers_of(name, {ending: partial(_open_file, part) for ending, part in parts.items()}, encoding)


def _geodatabase_of(path: Path) -> Path | None:
    """A File Geodatabase is a folder. Any file in it stands for it, since a dialog for files cannot pick it."""
    is_part = path.is_file() and (path.suffix.lower().startswith(".gdb") or path.name in ("gdb", "timestamps"))
    folder = path.absolute().parent if is_part else path
    return folder if folder.is_dir() and folder.suffix.lower() == ".gdb" else None


def _zipped_layers(path: Path, encoding: str) -> Layers:
    with explaining(path.name), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
    limits.check_bytes(path.name, sum(member.file_size for member in members))
    files: dict[str, dict[str, Opener]] = {}
    for member in members:
        name = PurePosixPath(member.filename.replace("\\", "/"))
        suffix = name.suffix.lower()
        if name.parent.suffix.lower() == ".gdb" and not member.is_dir() and ":" not in name.name:
            whole, ending = str(name.parent), f".gdb/{name.name}"
        elif suffix in _SHAPEFILE_PARTS:
            whole, ending = str(name.with_suffix(".shp")), suffix
        elif suffix.removesuffix("-wal") in _SINGLE_FILES:
            whole, ending = str(name).removesuffix("-wal"), suffix
        else:
            continue
        files.setdefault(whole, {})[ending] = partial(_open_member, path, member)
    datasets = {whole: parts for whole, parts in files.items() if not all(end.endswith("-wal") for end in parts)}
    found = [layer for whole, parts in datasets.items() for layer in _layers_of(whole, parts, encoding).items()]
    if not found:
        raise InputError(f"{path.name} holds no shapefile or other GIS data. Unpack it and pick the file inside.")
    return by_unique_name(found)


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _open_member(path: Path, member: zipfile.ZipInfo) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(member)  # The member keeps the file open until it is closed itself.


def _layers_of(name: str, parts: dict[str, Opener], encoding: str) -> Layers:
    stem, kind = PurePosixPath(name).stem, PurePosixPath(name).suffix.lower()
    if kind in _GEOJSON_SUFFIXES:
        return {stem: partial(read_geojson, name, parts[kind])}
    if kind in OSM_SUFFIXES:
        return {"roads": Dataset(name, kind, parts).read_osm_roads}
    if kind not in _SHAPEFILE_PARTS:
        dataset = Dataset(name, kind, parts)
        return {layer: partial(dataset.read, layer) for layer in dataset.layer_names()}
    is_table = ".dbf" in parts and not parts.keys() & {".shp", ".shx"}
    missing = [stem + suffix for suffix in (".shp", ".shx", ".dbf") if suffix not in parts]
    if missing and not is_table:
        raise InputError(
            f"A shapefile is several files, and this one lacks {' and '.join(missing)}. Keep them together."
        )
    return {stem: partial(Dataset(name, ".dbf" if is_table else ".shp", parts).read, None, encoding)}
