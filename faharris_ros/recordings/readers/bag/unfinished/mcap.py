"""An MCAP file: records of a code, a length and a body, of which chunks hold further records."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from faharris_ros.errors import naming
from faharris_ros.limits import MAX_UNPACKED_BYTES
from faharris_ros.recordings.readers.bag.unfinished.scan import Scan
from faharris_ros.recordings.readers.binary import unpack, written_end

_MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15


def is_unfinished(path: Path) -> bool:
    with path.open("rb") as stream:
        if not _MAGIC.startswith(stream.read(len(_MAGIC))):
            return False
        size = stream.seek(0, io.SEEK_END)
        stream.seek(max(0, size - len(_MAGIC)))
        return size <= len(_MAGIC) or stream.read() != _MAGIC


class McapScan(Scan):
    def scan(self) -> Iterator[tuple[int, int, bytes]]:
        self._schemas: dict[int, list[str]] = {}
        end = written_end(self.path, 0)
        with self.path.open("rb") as stream:
            self.whole = min(end, stream.seek(len(_MAGIC)))
            while self.whole + 9 <= end:
                code, length = struct.unpack("<BQ", stream.read(9))
                if not 0 < code <= _DATA_END or length > MAX_UNPACKED_BYTES:
                    raise self.damage(self.whole, "a record is broken")
                body = stream.read(min(length, end - stream.tell()))
                if code == _CHUNK:
                    yield from self._inside(body, length)
                if len(body) < length:
                    break
                yield from self._take(code, body)
                self.whole = stream.tell()
                if code == _DATA_END:  # only the index follows
                    break

    def _inside(self, body: bytes, length: int) -> Iterator[tuple[int, int, bytes]]:
        """A chunk that is cut gives the messages before the cut."""
        start, is_cut = self.whole, len(body) < length
        name_end = 32 + int.from_bytes(body[28:32], "little")
        method, data = body[32:name_end].decode("latin-1"), body[name_end + 8 :]
        stated_length = int.from_bytes(body[name_end : name_end + 8], "little")
        if data and stated_length != length - name_end - 8:
            raise self.damage(start, "a chunk's two lengths differ")
        if method and data:
            with naming(f"{self.path}: the chunk at byte {start:,}"):
                data = unpack(data, method, "bags")[0]
        if not is_cut:
            size, checksum = struct.unpack_from("<QI", body, 16)
            if size != len(data) or checksum not in (0, zlib.crc32(data)):
                raise self.damage(start, "a chunk fails its check")
        chunk, whole = io.BytesIO(data), 0
        while len(head := chunk.read(9)) == 9:
            code, length = struct.unpack("<BQ", head)
            if length > len(data) - chunk.tell():
                break
            yield from self._take(code, chunk.read(length))
            whole = chunk.tell()
        if not is_cut and whole < len(data):
            raise self.damage(start, "a record in a chunk is broken")
        if is_cut and whole and not method:
            self.whole += 9 + name_end + 8 + whole

    def _take(self, code: int, body: bytes) -> Iterator[tuple[int, int, bytes]]:
        if code == _MESSAGE:
            channel, _, time = struct.unpack_from("<HIQ", body)
            yield channel, time, body[22:]
        elif code == _SCHEMA:
            self._schemas[struct.unpack_from("<H", body)[0]] = _texts(io.BytesIO(body[2:]), 3)
        elif code == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            kind, encoding, text = self._schemas.get(schema, ("", "", ""))
            self.add_link(channel, _texts(io.BytesIO(body[4:]), 1)[0], kind, encoding, text)


def _texts(stream: IO[bytes], count: int) -> list[str]:
    return [stream.read(int.from_bytes(stream.read(4), "little")).decode() for _ in range(count)]
