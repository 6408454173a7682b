"""A mark by which fdss knows a file that it wrote, and that nobody has changed since.

A seal names the writer and holds a digest of the file. It stands where the format allows a comment or metadata.
"""

import hashlib
import re
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

WORKBOOK_PLACEHOLDER = "fdss-unsealed"  # The value of the document property that is to hold the seal.
_PROPERTIES = "docProps/custom.xml"
_DIGITS = 32
_SEAL = re.compile(rb"fdss-seal (?P<writer>[a-z]+) (?P<digest>[0-9a-f]{%d})" % _DIGITS)
_TAIL_BYTES = 256
_BLOCK_BYTES = 2**20
_PNG_END_BYTES = 12
_METADATA_STANDARD = "urn:fdss:seal"


def seal(path: Path, writer: str) -> None:
    """Mark a file that has just been written."""
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        try:
            _seal_geopackage(path, writer)
        except sqlite3.Error as error:
            raise OSError(str(error)) from error
    elif suffix == ".xlsx":
        _seal_workbook(path, writer)
    else:
        _seal_tail(path, writer, _EMBEDDINGS[suffix])


def sealed_by(path: Path) -> str | None:
    """The writer of a file; None if it has no seal, or has been changed."""
    try:
        if path.suffix.lower() == ".gpkg":
            return _geopackage_writer(path)
        if path.suffix.lower() == ".xlsx":
            return _workbook_writer(path)
        with path.open("rb") as file:
            start, tail = _tail(file)
            found = _SEAL.search(tail)
            return _writer(found, _file_digest(file, start + found.start())) if found else None
    except (OSError, KeyError, RuntimeError, sqlite3.Error, zipfile.BadZipFile, zlib.error):
        return None


def geopackage_layers(path: Path) -> list[str]:
    """Empty if the file is no GeoPackage."""
    try:
        with closing(_read_only(path)) as database:
            return _layers(database)
    except sqlite3.Error:
        return []


def _text(writer: str, digest: str) -> bytes:
    return f"fdss-seal {writer} {digest}".encode()


def _writer(found: re.Match[bytes], digest: str) -> str | None:
    return found["writer"].decode() if found["digest"].decode() == digest else None


def _seal_tail(path: Path, writer: str, embed: Callable[[bytes, bytes], bytes]) -> None:
    with path.open("r+b") as file:
        start, tail = _tail(file)
        blank = _text(writer, "0" * _DIGITS)
        draft = embed(tail, blank)
        file.seek(start)
        file.write(draft)
        digest = _file_digest(file, start + draft.rindex(blank))
        file.seek(start)
        file.write(embed(tail, _text(writer, digest)))


def _tail(file: BinaryIO) -> tuple[int, bytes]:
    start = file.seek(max(0, file.seek(0, 2) - _TAIL_BYTES))
    return start, file.read()


def _file_digest(file: BinaryIO, seal_start: int) -> str:
    """Of the file's size, and of all that comes before the seal."""
    digest = hashlib.sha256(str(file.seek(0, 2)).encode())
    file.seek(0)
    for start in range(0, seal_start, _BLOCK_BYTES):
        digest.update(file.read(min(_BLOCK_BYTES, seal_start - start)))
    return digest.hexdigest()[:_DIGITS]


def _in_zip(tail: bytes, text: bytes) -> bytes:
    """An archive ends with the length of its comment, and the comment."""
    return tail[:-2] + len(text).to_bytes(2, "little") + text


def _in_pdf(tail: bytes, text: bytes) -> bytes:
    """In the trailer, where it moves nothing that the cross-reference table points at."""
    end = tail.rindex(b">>")
    return tail[:end] + b"% " + text + b"\n" + tail[end:]


def _in_png(tail: bytes, text: bytes) -> bytes:
    content = b"Comment\0" + text
    chunk = len(content).to_bytes(4) + b"tEXt" + content + zlib.crc32(b"tEXt" + content).to_bytes(4)
    return tail[:-_PNG_END_BYTES] + chunk + tail[-_PNG_END_BYTES:]


_EMBEDDINGS: dict[str, Callable[[bytes, bytes], bytes]] = {
    ".fdss": _in_zip,
    ".pdf": _in_pdf,
    ".png": _in_png,
    ".svg": lambda tail, text: tail + b"<!-- " + text + b" -->\n",
    ".mps": lambda tail, text: tail + b"* " + text + b"\n",
    ".lp": lambda tail, text: tail + b"\\ " + text + b"\n",
}


def _seal_workbook(path: Path, writer: str) -> None:
    """In a document property, not a zip comment, since Excel is particular about its archives."""
    with tempfile.TemporaryFile() as copy:
        with path.open("rb") as unsealed:
            shutil.copyfileobj(unsealed, copy)
        with zipfile.ZipFile(copy) as old, zipfile.ZipFile(path, "w") as new:
            text = _text(writer, _members_digest(old))
            for member in old.infolist():
                entry = zipfile.ZipInfo(member.filename)
                entry.compress_type = zipfile.ZIP_DEFLATED
                entry.file_size = member.file_size
                with old.open(member) as source, new.open(entry, "w") as target:
                    if member.filename == _PROPERTIES:
                        target.write(source.read().replace(WORKBOOK_PLACEHOLDER.encode(), text))
                    else:
                        shutil.copyfileobj(source, target)


def _workbook_writer(path: Path) -> str | None:
    with zipfile.ZipFile(path) as workbook, workbook.open(_PROPERTIES) as properties:
        found = _SEAL.search(properties.read(_BLOCK_BYTES))
        return _writer(found, _members_digest(workbook)) if found else None


def _members_digest(workbook: zipfile.ZipFile) -> str:
    checksums = [
        (each.filename, each.CRC, each.file_size) for each in workbook.infolist() if each.filename != _PROPERTIES
    ]
    return hashlib.sha256(repr(checksums).encode()).hexdigest()[:_DIGITS]


def _seal_geopackage(path: Path, writer: str) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata) "
            "VALUES ('dataset', ?, 'text/plain', ?)",
            (_METADATA_STANDARD, _text(writer, _layers_digest(database)).decode()),
        )


def _geopackage_writer(path: Path) -> str | None:
    with closing(_read_only(path)) as database:
        query = "SELECT metadata FROM gpkg_metadata WHERE md_standard_uri = ?"
        found = _SEAL.search(repr(database.execute(query, (_METADATA_STANDARD,)).fetchone()).encode())
        return _writer(found, _layers_digest(database)) if found else None


def _read_only(path: Path) -> sqlite3.Connection:
    """Takes no lock, and leaves no file beside it."""
    return sqlite3.connect(f"file:{quote(str(path), safe='', errors='surrogateescape')}?immutable=1", uri=True)


def _layers(database: sqlite3.Connection) -> list[str]:
    return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents ORDER BY table_name")]


def _layers_digest(database: sqlite3.Connection) -> str:
    """Of the tables, not the bytes, which change when a GIS merely opens the file."""
    schema = database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()
    digest = hashlib.sha256(repr(schema).encode())
    for layer in _layers(database):
        for row in database.execute('SELECT * FROM "{}"'.format(layer.replace('"', '""'))):
            for value in row:
                digest.update(value if isinstance(value, bytes) else f"{value!r},".encode())
    return digest.hexdigest()[:_DIGITS]
