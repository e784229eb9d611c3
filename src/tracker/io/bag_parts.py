"""The files of a bag, each on its own: whole, compressed, or cut short by a power loss.

`metadata.yaml` is not relied on, since a recording that was killed has none, or a stale one.
"""

import io
import re
import shutil
import sqlite3
import struct
import sys
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tracker.errors import InputError

SUFFIXES = ".mcap", ".db3", ".mcap.zstd", ".db3.zstd"
_MCAP_MAGIC, _ZSTD_MAGIC = b"\x89MCAP0\r\n", b"\x28\xb5\x2f\xfd"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15  # MCAP's records
_LONGEST_RECORD, _BLOCK = 1 << 30, 1 << 16  # bytes
_MOST_GAPS = 2000  # rows in a row that cannot be read


class Raw(NamedTuple):
    topic: str
    kind: str
    time: int  # ns
    data: bytes


def parts_in(folder: Path) -> list[Path]:
    """In order. A part that was being compressed is there twice, and whole only uncompressed."""
    files = {each for suffix in SUFFIXES for each in folder.glob(f"*{suffix}")}
    return sorted(
        (each for each in files if not (each.suffix == ".zstd" and each.with_suffix("") in files)),
        key=lambda each: [
            part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", each.name)
        ],
    )


class Part:
    """`scratch` is a folder for what must be unpacked. `damage` tells what was lost."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.damage, self._name, self._file = "", path, path
        self.topics: dict[str, tuple[str, int]] = {}  # the kind and the count of each
        if path.suffix == ".zstd":
            self._file = scratch / path.stem
            self._unpack(path)
        self._is_whole = not Path(f"{self._file}-wal").exists()  # which rosbags would not read
        try:
            with self._reader() as reader:
                for each in reader.connections:
                    self._count(each.topic, each.msgtype, each.msgcount)
        except ImportError:
            raise
        except Exception:  # a damaged file fails in the storage's own ways
            self._is_whole = False
            self.damage = f"{path} is cut short or damaged; its whole messages are used"
        if not self._is_whole:
            self.topics = {}
            self._file = _with_journal(self._file, scratch)
            for raw in self._salvage():
                self._count(raw.topic, raw.kind, 1)

    def messages(self, topics: Collection[str]) -> Iterator[Raw]:
        given = 0
        if self._is_whole:
            try:
                with self._reader() as reader:
                    wanted = [each for each in reader.connections if each.topic in topics]
                    for each, time, data in reader.messages(wanted) if wanted else ():
                        given = time
                        yield Raw(each.topic, each.msgtype, time, data)
                return
            except Exception:
                self.damage = f"{self._name} is damaged; its whole messages are used"
        yield from (
            raw
            for raw in self._salvage()
            if raw.topic in topics and (raw.time > given or not given)
        )

    def _count(self, topic: str, kind: str, count: int) -> None:
        self.topics[topic] = kind, self.topics.get(topic, (kind, 0))[1] + count

    def _reader(self) -> Any:
        from rosbags.rosbag2 import Reader

        return Reader(self._file)

    def _unpack(self, path: Path) -> None:
        try:
            with path.open("rb") as packed, self._file.open("wb") as plain:
                plain.writelines(_unpacked("zstd", packed))
        except OSError as error:
            raise InputError(
                f"{path}: cannot be unpacked into {self._file.parent}: {error.strerror}; TMPDIR "
                "chooses that folder"
            ) from error

    def _salvage(self) -> Iterator[Raw]:
        return (_mcap_messages if self._file.suffix == ".mcap" else _sqlite_messages)(self._file)


def plain_message(data: bytes) -> bytes:
    """Each message may be compressed on its own."""
    return b"".join(_unpacked("zstd", io.BytesIO(data))) if data[:4] == _ZSTD_MAGIC else data


def _unpacked(method: str, packed: BinaryIO) -> Iterator[bytes]:
    """As much as is whole."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    from lz4 import frame

    with (
        suppress(EOFError, RuntimeError, zstd.ZstdError),
        (zstd if method == "zstd" else frame).open(packed) as file,
    ):
        yield from iter(lambda: file.read1(_BLOCK), b"")


def _with_journal(path: Path, scratch: Path) -> Path:
    """SQLite would fold a write-ahead log into the user's file, so it gets a copy."""
    if not Path(f"{path}-wal").exists():
        return path
    for ending in ("", "-wal"):
        shutil.copyfile(f"{path}{ending}", scratch / f"copy_{path.name}{ending}")
    return scratch / f"copy_{path.name}"


def _sqlite_messages(path: Path) -> Iterator[Raw]:
    fixed = "" if Path(f"{path}-wal").exists() else "?immutable=1"
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(path.resolve().as_uri() + fixed, uri=True)) as base,
    ):
        base.execute("PRAGMA writable_schema=ON")  # or else a short file is refused whole
        topics = {row[0]: row[1:] for row in base.execute("SELECT id, name, type FROM topics")}
        number = gaps = 0
        while gaps < _MOST_GAPS:
            number, gaps = number + 1, gaps + 1
            with suppress(sqlite3.Error):
                query = "SELECT topic_id, timestamp, data FROM messages WHERE id = ?"
                for topic, time, data in base.execute(query, (number,)).fetchall():
                    if topic in topics and isinstance(time, int) and isinstance(data, bytes):
                        gaps = 0
                        yield Raw(str(topics[topic][0]), str(topics[topic][1]), time, data)


def _mcap_messages(path: Path) -> Iterator[Raw]:
    """From the start, with no use of the index at the file's end."""
    kinds, channels = dict[int, str](), dict[int, tuple[str, str]]()
    with path.open("rb") as file:
        if file.read(len(_MCAP_MAGIC)) != _MCAP_MAGIC:
            return
        for code, body in _records(file, chunks=True):
            with suppress(struct.error):
                if code == _SCHEMA:
                    kinds[struct.unpack_from("<H", body)[0]] = _text_at(body, 2)
                elif code == _CHANNEL:
                    channel, schema = struct.unpack_from("<HH", body)
                    channels[channel] = _text_at(body, 4), kinds.get(schema, "")
                elif code == _MESSAGE:
                    channel, _, time, _ = struct.unpack_from("<HIQQ", body)
                    if channel in channels:
                        yield Raw(*channels[channel], time, body[22:])


def _records(file: BinaryIO, chunks: bool) -> Iterator[tuple[int, bytes]]:
    """The whole ones, also out of a chunk that is not."""
    while len(head := file.read(9)) == 9:
        code, length = struct.unpack("<BQ", head)
        if code in (0, _DATA_END) or length > _LONGEST_RECORD:
            return
        body = file.read(length)
        if code == _CHUNK and chunks and len(body) > 40:
            method = _text_at(body, 28)
            inner = io.BytesIO(body[40 + len(method) :])
            yield from _records(
                io.BytesIO(b"".join(_unpacked(method, inner))) if method else inner, False
            )
        elif len(body) == length:
            yield code, body


def _text_at(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + struct.unpack_from("<I", body, at)[0]].decode(errors="replace")
