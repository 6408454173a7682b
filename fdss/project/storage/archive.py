"""The .fdss file: a zip of CSV tables and JSON, with a version."""

import io
import json
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fdss.project.problems import InputError, Problem
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.storage.atomic import replacing
from fdss.project.storage.formats import CURRENT_VERSION
from fdss.project.storage.sheets import exact_columns, table_rows, used_tables
from fdss.project.storage.upgrade import Renaming, upgraded_result, upgraded_tables
from fdss.project.tabular import limits
from fdss.project.tabular.csv_text import csv_text, parse
from fdss.project.tabular.read import read_bytes

Members = dict[str, bytes]

PLANS_FOLDER = "plans/"
STUDIES_FOLDER = "studies/"
_MANIFEST = "fdss.json"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(ValueError, LookupError, TypeError, AttributeError, RuntimeError, OverflowError),
)


class Archive(NamedTuple):
    """A file's project, brought up to the current version, with every member of the file."""

    project: Project
    members: Members
    warnings: list[Problem]  # What the upgrades changed.


def write_archive(project: Project, path: Path, attachments: Mapping[str, bytes] | None = None) -> None:
    tables = {
        name: f"tables/{name if name in TABLES else f'own-{number}'}.csv"
        for number, name in enumerate(used_tables(project))
    }
    members = {_MANIFEST: json.dumps({"format": "fdss", "version": CURRENT_VERSION, "tables": tables}).encode()}
    for name, member in tables.items():
        members[member] = csv_text(table_rows(project, name)).encode(errors="surrogatepass")
    members.update(attachments or {})
    limits.check_bytes("The project", sum(map(len, members.values())))
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for member, content in members.items():
            # A bare ZipInfo has a fixed date, so that the same project gives the same bytes.
            archive.writestr(zipfile.ZipInfo(member), content, zipfile.ZIP_DEFLATED, compresslevel=3)


def read_archive(path: Path) -> Archive:
    raw = read_bytes(path)
    with reporting_damage(path), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        limits.check_unpacked(path.name, archive)
        members = {member.filename: _unpacked(archive, member) for member in archive.infolist()}
        version = json.loads(members[_MANIFEST])["version"]
        if version > CURRENT_VERSION:
            raise InputError(
                f"{path.name} was saved by a newer version of fdss (file version {version}; this one reads up to "
                f"{CURRENT_VERSION}). Update fdss to open it."
            )
        if version < 1:
            raise ValueError(version)
        listed = json.loads(members[_MANIFEST])["tables"].items()
        texts = {name: members[member].decode(errors="surrogatepass") for name, member in listed}
        tables = {name: exact_columns(parse(text, name)) for name, text in texts.items()}
        if version == CURRENT_VERSION:
            return Archive(Project(tables), members, [])
        renaming = Renaming()
        project = Project(upgraded_tables(tables, version, renaming))
        if renaming.warnings:
            results = members_in(members, PLANS_FOLDER, STUDIES_FOLDER)
            members |= {name: upgraded_result(saved, tables, project, renaming) for name, saved in results.items()}
        return Archive(project, members, renaming.warnings)


def members_in(members: Members, *folders: str) -> Members:
    return {name: content for name, content in members.items() if name.startswith(folders)}


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # No more than it declares, whatever it holds.


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{path.name} is damaged, or is not an fdss project. It was left as it is.") from error
