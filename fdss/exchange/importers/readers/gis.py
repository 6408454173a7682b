"""GIS data and databases, on disk or in a zip archive: which files belong together, and the layers that they hold.

GDAL picks its driver by content, and some of its formats and path prefixes point at other machines. So it is only
ever given a private copy, under a plain name, of files that begin as their kind does.
"""

import codecs
import json
import re
import shutil
import sqlite3
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np

from fdss.exchange.gdal_folder import folder_for_gdal
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.problems import InputError, Problem
from fdss.project.tabular import limits
from fdss.project.tabular.encodings import likely_encodings
from fdss.project.tabular.table_detection import unused_name

Opener = Callable[[], IO[bytes]]
Layers = dict[str, Callable[[], Source]]  # The name of each layer, with a function that reads it.

_DATABASE_SUFFIXES = (".gpkg", ".sqlite", ".sqlite3", ".db")
_OSM_SUFFIXES = (".osm", ".pbf")
_SIGNATURES = {
    **dict.fromkeys(_DATABASE_SUFFIXES, (rb"SQLite format 3\x00", "an SQLite database")),
    ".gpkg": (rb"SQLite format 3\x00", "a GeoPackage"),
    ".shp": (rb"\x00\x00\x27\x0a", "a shapefile"),
    ".dbf": (rb"[\x02-\x05\x30-\x32\x83\x8b\xf5].[\x00-\x0c]", "a dBASE table"),
    ".fgb": (rb"fgb\x03", "a FlatGeobuf file"),
    ".mif": (rb"(?i)\s*version\s", "a MapInfo interchange file"),
    # Views, seamless tables and rasters name other files.
    ".tab": (
        rb"(?i)!table(?:\s*![^\n]*)*\s*Definition Table\s+(?:Description[^\n]*\s+)?Type NATIVE(?!.*Seamless)",
        "a MapInfo table with its own data",
    ),
    ".pbf": (rb"....\x0a\x09OSMHeader", "an OpenStreetMap file"),
}
_HEAD_BYTES = 1_000_000
_XML_ROOTS = {".kml": ("kml", "KML"), ".osm": ("osm", "an OpenStreetMap file")}
_OSM_TAGS = ("maxspeed", "surface", "tracktype", "access", "hgv")  # Those that say what a road is fit for.
_OPTIONS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",  # With one name allowed that no address has, no remote file is read.
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",  # Tables that stand for other files.
    "SQLITE_LIST_ALL_TABLES": "YES",  # Those without shapes too.
}
_SYSTEM_TABLE = re.compile(
    r"(views_|virts_)?geometry_columns.*|spatial_ref_sys.*|geom_cols_ref_sys|vector_layers.*|(idx|sqlite|gpkg|rtree)_.*"
    r"|spatialite_history|sql_statements_log|spatialindex|elementarygeometries|knn2?|data_licenses|layer_styles",
    re.IGNORECASE,
)
_ROW_NUMBERS = ("", "fid", "ogc_fid", "objectid", "rowid", "_rowid_")
_KML_DISPLAY = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_UNSTATED = "ISO-8859-1"  # What GDAL takes a dBASE table for.
# Data in several files: by its kind, the files that it needs and those that it may have.
_FAMILIES = {
    ".shp": ((".shp", ".shx", ".dbf"), (".prj", ".cpg")),
    ".tab": ((".tab", ".dat"), (".map", ".id", ".ind")),
    ".mif": ((".mif", ".mid"), ()),
}
_KIND_OF_PART = {part: kind for kind, (needed, optional) in _FAMILIES.items() for part in (*needed, *optional)}
_MAPINFO_START = b"!table"
_GEOJSON_SUFFIXES = (".geojson", ".json")
_ARCHIVE_SUFFIXES = (".zip", ".kmz")
_SINGLE_FILES = (*_DATABASE_SUFFIXES, *_OSM_SUFFIXES, ".kml", ".fgb", ".geojson")
_JOURNALS = ("-wal", "-journal")  # Where SQLite, and so QGIS, keeps saved edits while the file is open.
GIS_SUFFIXES = (
    *_FAMILIES,
    ".shx",
    ".dbf",
    ".prj",
    ".cpg",
    ".mid",
    *_SINGLE_FILES,
    ".json",
    *_ARCHIVE_SUFFIXES,
    ".gdbtable",
)


def is_gis_data(path: Path) -> bool:
    if path.suffix.lower() == ".tab" and path.is_file():  # Text with tabs has this suffix too.
        with path.open("rb") as stream:
            return stream.read(len(_MAPINFO_START)).lower() == _MAPINFO_START
    return _geodatabase_of(path) is not None or (path.suffix.lower() in GIS_SUFFIXES and path.is_file())


def parts_on_disk(path: Path) -> dict[str, Path]:
    """The files that make up the data, each under what follows the stem in its name."""
    suffix = path.suffix.lower()
    if folder := _geodatabase_of(path):
        return {f".gdb/{file.name}": file for file in folder.iterdir() if file.is_file() and file.suffix != ".lock"}
    if kind := _KIND_OF_PART.get(suffix):
        twins = [twin for twin in path.parent.iterdir() if twin.stem.lower() == path.stem.lower() and twin.is_file()]
        return {twin.suffix.lower(): twin for twin in twins if _KIND_OF_PART.get(twin.suffix.lower()) == kind}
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
    with _explaining(path.name), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if "__MACOSX" not in member.filename]
    limits.check_bytes(path.name, sum(member.file_size for member in members))
    files: dict[str, dict[str, Opener]] = {}
    for member in members:
        name = PurePosixPath(member.filename.replace("\\", "/"))
        suffix = name.suffix.lower()
        if name.parent.suffix.lower() == ".gdb" and not member.is_dir() and ":" not in name.name:
            whole, ending = str(name.parent), f".gdb/{name.name}"
        elif suffix in _KIND_OF_PART:
            whole, ending = str(name.with_suffix(_KIND_OF_PART[suffix])), suffix
        elif suffix.removesuffix("-wal") in _SINGLE_FILES:
            whole, ending = str(name).removesuffix("-wal"), suffix
        else:
            continue
        files.setdefault(whole, {})[ending] = partial(_open_member, path, member)
    datasets = {whole: parts for whole, parts in files.items() if not all(end.endswith("-wal") for end in parts)}
    # Other programs' files end in .dat and .tab too.
    datasets = {w: parts for w, parts in datasets.items() if not w.endswith(".tab") or {".tab", ".dat"} <= set(parts)}
    found = [layer for whole, parts in datasets.items() for layer in _layers_of(whole, parts, encoding).items()]
    if not found:
        raise InputError(f"{path.name} holds no shapefile or other GIS data. Unpack it and pick the file inside.")
    return _by_unique_name(found)


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _open_member(path: Path, member: zipfile.ZipInfo) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        return archive.open(member)  # The member keeps the file open until it is closed itself.


def _layers_of(name: str, parts: dict[str, Opener], encoding: str) -> Layers:
    stem, kind = PurePosixPath(name).stem, PurePosixPath(name).suffix.lower()
    if kind in _GEOJSON_SUFFIXES:
        return {stem: partial(_read_geojson, name, parts[kind])}
    if kind in _OSM_SUFFIXES:
        return {"roads": _Dataset(name, kind, parts).read_osm_roads}
    if kind not in _KIND_OF_PART:
        dataset = _Dataset(name, kind, parts)
        return {layer: partial(dataset.read, layer) for layer in dataset.layer_names()}
    kind = ".dbf" if ".dbf" in parts and not parts.keys() & {".shp", ".shx"} else _KIND_OF_PART[kind]
    if missing := [stem + suffix for suffix in _FAMILIES.get(kind, [()])[0] if suffix not in parts]:
        what = "A shapefile" if kind == ".shp" else "A MapInfo table"
        raise InputError(f"{what} is several files, and this one lacks {' and '.join(missing)}. Keep them together.")
    return {stem: partial(_Dataset(name, kind, parts).read, None, encoding)}


@dataclass(frozen=True)
class _Dataset:
    """The files of one piece of GIS data. `kind` is its suffix, and `parts` are by what follows the stem."""

    name: str
    kind: str
    parts: dict[str, Opener]

    def layer_names(self) -> list[str]:
        with self._private_copy() as (pyogrio, copy):
            return [str(layer) for layer, _ in pyogrio.list_layers(copy) if not _SYSTEM_TABLE.fullmatch(layer)]

    def read(self, layer: str | None, encoding: str = "") -> Source:
        with self._private_copy() as (pyogrio, copy):
            about = pyogrio.read_info(copy, layer=layer)
            limits.check_cells(self.name, about["features"], len(about["fields"]) + 1)
            read = partial(
                pyogrio.raw.read, copy, layer=layer, force_2d=True, datetime_as_string=True, return_fids=True
            )
            if self.kind in (".shp", ".dbf") and ".cpg" not in self.parts:
                return self._decoded(read, about["encoding"], encoding)
            found = read()
            source = _as_source(found, about["fid_column"] if self.kind in _DATABASE_SUFFIXES else "")
            if self.kind in _DATABASE_SUFFIXES:
                source = _with_cells_as_stored(source, copy, str(layer), found)
        return _without_display_fields(source) if self.kind == ".kml" else source

    def read_osm_roads(self) -> Source:
        """The ways that have the tag highway. GDAL gives most other tags in one text, as "key"=>"value"."""
        with self._private_copy() as (pyogrio, copy):
            columns = ["name", "highway", "other_tags"]
            read = pyogrio.raw.read(copy, layer="lines", columns=columns, where="highway IS NOT NULL", return_fids=True)
        source = _as_source(read)
        limits.check_cells(self.name, len(source), len(columns) + len(_OSM_TAGS))
        tags = [dict(re.findall(r'"(\w+)"=>"([^"]*)"', text or "")) for text in source.columns["other_tags"]]
        found = {tag: [each.get(tag) for each in tags] for tag in _OSM_TAGS if any(tag in each for each in tags)}
        return replace(source, columns={name: source.columns[name] for name in ("name", "highway")} | found)

    def _decoded(self, read: Callable[..., Any], stated: str, given: str) -> Source:
        """A table that has lost its .cpg is most often UTF-8, which other code pages almost never pass for."""
        if stated == _UNSTATED or given:
            with suppress(UnicodeError):
                return _as_source(read(encoding="UTF-8"))
        if stated != _UNSTATED and not given:
            return _as_source(read())
        source = _as_source(read(encoding=_UNSTATED))
        texts = (
            cell for cells in (source.columns, *source.columns.values()) for cell in cells if isinstance(cell, str)
        )
        encodings = likely_encodings(" ".join(dict.fromkeys(texts)).encode(_UNSTATED, errors="replace"))
        if given:
            return replace(_recoded(source, given), encodings=encodings)
        message = "The file does not state its text encoding, so it was read as Western European. Check the letters."
        return replace(source, notes=(Problem("warning", self.name, None, None, message),), encodings=encodings)

    @contextmanager
    def _private_copy(self) -> Iterator[tuple[Any, Path]]:
        import pyogrio

        pyogrio.set_gdal_config_options(_OPTIONS)
        with folder_for_gdal() as folder, _explaining(self.name), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About unclosed rings and third dimensions, which are dealt with later.
            self._check_content()
            for ending, opener in self.parts.items():
                target = Path(folder) / f"layer{ending}"
                target.parent.mkdir(exist_ok=True)
                with opener() as stream, target.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            yield pyogrio, Path(folder) / f"layer{self.kind}"

    def _check_content(self) -> None:
        if self.kind in _XML_ROOTS:
            tag, kind = _XML_ROOTS[self.kind]
            with self.parts[self.kind]() as stream:
                _, root = next(ElementTree.iterparse(stream, events=["start"]))
            is_genuine = root.tag.rpartition("}")[2] == tag
        elif self.kind in _SIGNATURES:
            signature, kind = _SIGNATURES[self.kind]
            with self.parts[self.kind]() as stream:
                is_genuine = bool(re.match(signature, stream.read(_HEAD_BYTES), re.DOTALL))
        else:
            is_genuine, kind = ".gdb/a00000001.gdbtable" in self.parts, "a whole File Geodatabase"
        if not is_genuine:
            raise InputError(f"{self.name} is not {kind}, whatever its name says.")


def _as_source(read: tuple[Any, ...], key_column: str = "") -> Source:
    """GDAL keeps a table's integer primary key, `key_column`, apart from its fields."""
    import shapely

    meta, keys, outlines, fields = read
    pairs = list(zip(meta["fields"], [cells.tolist() for cells in fields], strict=True))
    if key_column.lower() not in _ROW_NUMBERS and key_column not in list(meta["fields"]):
        pairs.append((key_column, keys.tolist()))
    shapes = None if outlines is None else shapely.from_wkb(outlines, on_invalid="fix")
    return Source(_by_unique_name(pairs), np.arange(1, len(keys) + 1), shapes=shapes, crs=meta["crs"] or "")


def _with_cells_as_stored(source: Source, database: Path, table: str, read: tuple[Any, ...]) -> Source:
    """SQLite lets any column hold anything. GDAL makes 0 of a blank text among numbers, and 2 of 2.5 among integers."""

    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    meta, keys, _, _ = read
    columns = dict(source.columns)
    with closing(sqlite3.connect(database)) as connection:
        for name, field, kind in zip(source.columns, meta["fields"], meta["dtypes"], strict=False):
            if not kind.startswith(("int", "float", "bool")):
                continue
            sound = "'null', 'integer', 'real'" if kind.startswith("float") else "'null', 'integer'"
            cells = f"{quoted(field)} FROM {quoted(table)}"
            with suppress(sqlite3.Error):  # A view may call functions that only a GIS has.
                if connection.execute(f"SELECT {cells} WHERE typeof({quoted(field)}) NOT IN ({sound})").fetchone():
                    columns[name] = _stored_cells(connection, cells, keys.tolist())
    return replace(source, columns=columns)


def _stored_cells(connection: sqlite3.Connection, cells: str, keys: list[int]) -> list[Any]:
    """In the order of these keys. GDAL numbers the rows of a view, or of a table without keys, as they come."""
    with suppress(sqlite3.Error, KeyError):
        by_key = dict(connection.execute(f"SELECT rowid, {cells}"))
        return [by_key[key] for key in keys]
    return [cell for (cell,) in connection.execute(f"SELECT {cells}")]


def _recoded(source: Source, encoding: str) -> Source:
    def decoded(cell: Any) -> Any:
        return cell.encode(_UNSTATED).decode(encoding, errors="replace") if isinstance(cell, str) else cell

    try:
        codecs.lookup(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not a known text encoding.") from None
    columns = _by_unique_name((decoded(name), list(map(decoded, cells))) for name, cells in source.columns.items())
    return replace(source, columns=columns)


def _without_display_fields(source: Source) -> Source:
    """GDAL gives every KML layer the same fields, filled or not. Its id is the placemark's, not the stand's."""
    kept = [name for name in source.columns if name not in (*_KML_DISPLAY, "id") and source.sample(name)]
    return replace(source, columns={name: source.columns[name] for name in kept})


def _read_geojson(name: str, opener: Opener) -> Source:
    with _explaining(name):
        with opener() as stream:
            document = json.load(stream)
        kind = document.get("type") if isinstance(document, dict) else None
        if kind not in ("Feature", "FeatureCollection"):
            raise InputError(f"{name} is not GeoJSON with features.")
        features = [document] if kind == "Feature" else document["features"]
        records = [feature.get("properties") or {} for feature in features]
        fields = list(dict.fromkeys(field for record in records for field in record))
        limits.check_cells(name, len(records), len(fields) + 1)
        columns = _by_unique_name((field, [record.get(field) for record in records]) for field in fields)
        shapes = np.fromiter((_geojson_shape(feature.get("geometry")) for feature in features), object, len(features))
        crs = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
    return Source(columns, np.arange(1, len(features) + 1), shapes=shapes, crs=crs)


def _geojson_shape(geometry: Any) -> Any:
    """The shape, or None if it is missing or beyond repair."""
    import shapely

    try:
        return shapely.force_2d(shapely.geometry.shape(geometry)) if geometry else None
    except (shapely.errors.ShapelyError, ValueError, LookupError, TypeError, AttributeError):
        return None


def _by_unique_name(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for name, value in pairs:
        named[unused_name(str(name).strip() or "unnamed", named)] = value
    return named


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    """The libraries raise nearly any kind of error on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} cannot be read; it may be damaged ({str(error)[:200]}).") from None
