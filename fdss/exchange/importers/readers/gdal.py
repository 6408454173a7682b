"""Layers as GDAL reads them: shapefiles, dBASE tables, GeoPackages, SQLite, File Geodatabases, KML and OSM.

GDAL picks its driver by content, and some of its formats and path prefixes point at other machines. So it is only
ever given a private copy, under a plain name, of files that begin as their kind does.
"""

import codecs
import re
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from fdss.exchange.gdal_folder import folder_for_gdal
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.layers import Opener, by_unique_name, explaining
from fdss.project.problems import InputError, Problem
from fdss.project.tabular import limits
from fdss.project.tabular.encodings import likely_encodings

DATABASE_SUFFIXES = (".gpkg", ".sqlite", ".sqlite3", ".db")
OSM_SUFFIXES = (".osm", ".pbf")
_SIGNATURES = {
    **dict.fromkeys(DATABASE_SUFFIXES, (rb"SQLite format 3\x00", "an SQLite database")),
    ".gpkg": (rb"SQLite format 3\x00", "a GeoPackage"),
    ".shp": (rb"\x00\x00\x27\x0a", "a shapefile"),
    ".dbf": (rb"[\x02-\x05\x30-\x32\x83\x8b\xf5].[\x00-\x0c]", "a dBASE table"),
    ".pbf": (rb"....\x0a\x09OSMHeader", "an OpenStreetMap file"),
}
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


@dataclass(frozen=True)
class Dataset:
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
            source = _as_source(read(), about["fid_column"] if self.kind in DATABASE_SUFFIXES else "")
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
        with folder_for_gdal() as folder, explaining(self.name), warnings.catch_warnings():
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
                is_genuine = bool(re.match(signature, stream.read(16), re.DOTALL))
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
    return Source(by_unique_name(pairs), np.arange(1, len(keys) + 1), shapes=shapes, crs=meta["crs"] or "")


def _recoded(source: Source, encoding: str) -> Source:
    def decoded(cell: Any) -> Any:
        return cell.encode(_UNSTATED).decode(encoding, errors="replace") if isinstance(cell, str) else cell

    try:
        codecs.lookup(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not a known text encoding.") from None
    columns = by_unique_name((decoded(name), list(map(decoded, cells))) for name, cells in source.columns.items())
    return replace(source, columns=columns)


def _without_display_fields(source: Source) -> Source:
    """GDAL gives every KML layer the same fields, filled or not. Its id is the placemark's, not the stand's."""
    kept = [name for name in source.columns if name not in (*_KML_DISPLAY, "id") and source.sample(name)]
    return replace(source, columns={name: source.columns[name] for name in kept})
