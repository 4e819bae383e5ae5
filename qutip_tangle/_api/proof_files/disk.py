"""Between a file and its JSON document: gzip, the limits on size and nesting, atomic writing."""

import errno
import gzip
import json
import math
import os
import re
import shutil
import uuid
import zlib
from io import BufferedIOBase
from itertools import chain
from pathlib import Path
from typing import Any

MOST_BYTES, MOST_ITEMS, MOST_DEPTH = 500_000_000, 30_000_000, 40

# Lists, objects and strings take far more memory than their text, and one character beyond ASCII
# makes the whole text take four bytes for each. The evidence of states never comes to these limits.
MOST_LISTS, MOST_OBJECTS, MOST_QUOTED, MOST_UNICODE = 13_000_000, 1_000_000, 20_000_000, 50_000_000

_BYTE_ORDER_MARK = re.compile(rb"\A(\xef\xbb\xbf|\xff\xfe|\xfe\xff)")

# How each kind of archive starts. Here gzip is a second layer of it.
_ARCHIVES = {
    "zip": rb"PK\x03\x04",
    "tar": rb"(?s).{257}ustar(\x00|  \x00)",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf",
    "rar": rb"Rar!",
}

# The ends of names that promise another content than JSON, gzipped or not.
_MISLEADING = re.compile(
    r"\.(zip|tar|tgz|tbz2?|txz|gzip|bz2|xz|lzma|lz4|zstd?|7z|rar|z"
    r"|npy|npz|h5|hdf5?|nc|mat|pkl|pickle|qu|csv|tsv|xlsx?|parquet|xml|pdf)(\.gz)?\Z",
    re.IGNORECASE,
)

_TOO_DEEP = f"it is nested too deeply: over {MOST_DEPTH} levels"


class FormatError(ValueError):
    """What is wrong with a file, in words that follow its name."""


def located(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(Path(path)))


def read(path: Path) -> Any:
    """The document in a file, which is gzipped or not whatever its name is."""
    with path.open("rb") as file:
        source = gzip.open(file) if file.peek(2).startswith(b"\x1f\x8b") else file  # noqa: SIM115
        try:
            return parsed(source)
        except EOFError:
            raise FormatError("it is cut off") from None
        except (zlib.error, gzip.BadGzipFile) as error:
            raise FormatError(f"its gzip data are damaged: {error}") from None


def parsed(source: BufferedIOBase) -> Any:
    """A document whose numbers are finite floats. It is measured before it is held in memory."""
    size = _measured(source)
    source.seek(0)
    try:
        document = json.loads(
            _decoded(source.read(size)), parse_int=float, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        text = error.doc
        is_open = re.match(r"\s*\{", text) and text.count("{") > text.count("}")
        if is_open or not text or text.isspace():
            raise FormatError("it is cut off") from None
        raise FormatError(f"it is not JSON: {error}") from None
    except UnicodeDecodeError as error:
        raise FormatError(f"it is not JSON: {error}") from None
    except RecursionError:
        raise FormatError(_TOO_DEEP) from None
    _inspect([document], 0)
    return document


def _decoded(data: bytes) -> str:
    """As ``json.loads`` would, which may keep the bytes in memory while it parses."""
    return data.decode(json.detect_encoding(data), "surrogatepass")


def _measured(source: BufferedIOBase) -> int:
    """The size of the text, which is refused as soon as it passes a limit."""
    size = commas = lists = objects = quotes = quoted = 0
    is_ascii, backslash = True, b""
    while piece := source.read(2**20):
        for kind, start in _ARCHIVES.items():
            if not size and re.match(start, piece):
                raise FormatError(f"it is a {kind} archive. Unpack it, and pass the file inside")
        is_ascii &= (piece if size else _BYTE_ORDER_MARK.sub(b"", piece)).isascii()
        size += len(piece)
        commas += piece.count(b",")
        lists += piece.count(b"[")
        objects += piece.count(b"{")
        # Every second part lies in a string. An escape may be split between two pieces.
        parts = (backslash + piece).replace(rb"\\", b"__").replace(rb"\"", b"__").split(b'"')
        quoted += sum(map(len, parts[1 - quotes % 2 :: 2]))
        quotes += len(parts) - 1
        backslash = b"\\" * parts[-1].endswith(b"\\")
        for count, most, what in [
            (size, MOST_BYTES, "bytes"),
            (commas + lists + objects, MOST_ITEMS, "items"),
            (lists, MOST_LISTS, "lists"),
            (objects, MOST_OBJECTS, "objects"),
            (quoted + quotes, MOST_QUOTED, "bytes in strings"),
            (0 if is_ascii else size, MOST_UNICODE, "bytes of a text that is not all ASCII"),
        ]:
            if count > most:
                raise FormatError(f"it is too large: over {most} {what}")
    return size


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise FormatError("a field occurs twice")
    return fields


def _inspect(values: list[Any], depth: int) -> None:
    """All values that lie in ``depth`` lists and objects, and then those further in."""
    if not all(map(math.isfinite, (each for each in values if isinstance(each, float)))):
        raise FormatError("it holds NaN or infinity")
    containers: list[Any] = [each for each in values if isinstance(each, list)]
    containers += [each.values() for each in values if isinstance(each, dict)]
    if containers and depth == MOST_DEPTH:
        raise FormatError(_TOO_DEEP)
    if containers:
        _inspect(list(chain.from_iterable(containers)), depth + 1)


def destination(name: str | os.PathLike[str]) -> Path:
    """The path to write to, unless it would mislead, or replace what must stay."""
    path = located(name)
    if path.is_dir():
        raise IsADirectoryError(f"{str(path)!r} is a folder. Pass the name of a file.")
    if ending := _MISLEADING.search(path.name):
        raise ValueError(
            f"A proof file is JSON, but the name {path.name!r} promises a {ending[0]} file. End it "
            "in .json, or in .json.gz to have it compressed."
        )
    if path.exists() and not path.is_file():
        raise OSError(f"{str(path)!r} is a device or a pipe. Pass the name of a regular file.")
    # Replacing a file asks only for the folder's permission, and root has access to any file.
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        cure = "The file is read-only. Make it writable, or pass another name"
        raise PermissionError(errno.EACCES, cure, str(path))
    return path


def write(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves an older one whole."""
    if path.suffix.lower() == ".gz":
        # Short matches among random digits cost more than they save. 31 asks for gzip's header.
        packer = zlib.compressobj(wbits=31, memLevel=9, strategy=zlib.Z_FILTERED)
        data = packer.compress(data) + packer.flush()
    target = Path(os.path.realpath(path))  # a link stays one
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
