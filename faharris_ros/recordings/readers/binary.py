"""What the readers of binary formats share: counters that wrap, cut ends and bounded unpacking."""

import bz2
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_US
from faharris_ros.extras import import_extra
from faharris_ros.limits import MAX_UNPACKED_BYTES
from faharris_ros.recordings.recording import PACKET_EVENTS, Recording

MAGIC_NUMBERS = {"lz4": b"\x04\x22\x4d\x18", "zstd": b"\x28\xb5\x2f\xfd"}

_BLOCK_BYTES = 1 << 20
# A wrap is a small step forward. A camera is never silent for longer, so a larger one is a reset.
_LONGEST_STEP = 10_000_000  # µs
_RANDOM_TIMES = 32, 256  # so many jumps back within so many records are no resets
_ZERO_RUN = 256  # bytes; a file system fills with zeros what a power cut kept it from writing


class MicrosecondCounter:
    """Carries time across the wraps of a counter of 32 or 31 bits, but not across its resets."""

    def __init__(self) -> None:
        self._previous: int | None = None
        self._carried = 0

    def nanoseconds(self, stamps: NDArray[Any], position: int) -> NDArray[np.int64]:
        """``position`` is the first stamp's byte in the file."""
        times = stamps.astype(np.int64)
        steps = np.diff(times, prepend=times[0] if self._previous is None else self._previous)
        self._previous = int(times[-1])
        carried = self._carried
        if steps.min() < -_LONGEST_STEP or steps.max() > _LONGEST_STEP:
            wraps = np.zeros_like(steps)
            for period in (1 << 31, 1 << 32):
                is_wrap = np.abs(np.abs(steps) - period) < _LONGEST_STEP
                is_wrap &= np.minimum(times, times - steps) < _LONGEST_STEP
                wraps -= np.sign(steps) * period * is_wrap
            jumps = np.flatnonzero(steps + wraps < -_LONGEST_STEP)
            if (first := first_crowd(jumps, *_RANDOM_TIMES)) is not None:
                at = position + 8 * first
                raise InputError(f"the file is damaged: from byte {at:,} on, the times are random")
            times += np.cumsum(wraps)
            self._carried += int(wraps.sum())
        times += carried
        times *= NS_PER_US
        return times


def first_crowd(places: NDArray[Any], count: int, span: int) -> int | None:
    """The first of these rising places from which ``count`` of them lie within ``span``."""
    lasts = places[count - 1 :]
    crowded = np.flatnonzero(lasts - places[: len(lasts)] < span)
    return int(places[crowded[0]]) if len(crowded) else None


def written_end(path: Path, start: int) -> int:
    """The file's size, without a long run of zeros at its end."""
    size = end = path.stat().st_size
    with path.open("rb") as stream:
        while end > start:
            first = stream.seek(max(start, end - _BLOCK_BYTES))
            end = first + len(stream.read(end - first).rstrip(b"\0"))
            if end > first:
                break
    return end if size - end >= _ZERO_RUN else size


def whole_records(path: Path, start: int, record: int) -> int:
    """Where the last record that was surely written ends."""
    return start + max(0, written_end(path, start) - start) // record * record


def record_blocks(recording: Recording, start: int, record: int) -> Iterator[tuple[int, bytes]]:
    """Blocks of records of that many bytes, from ``start`` on, each with its position."""
    end, block_bytes = whole_records(recording.path, start, record), PACKET_EVENTS * record
    with recording.path.open("rb") as stream:
        position = stream.seek(start)
        while data := stream.read(min(block_bytes, end - position)):
            words = np.frombuffer(data, np.uint64, len(data) // 8)
            if not words[:: _ZERO_RUN // 8].all() and (at := data.find(bytes(2 * _ZERO_RUN))) >= 0:
                place = position + at
                raise InputError(f"the file is damaged: it holds only zeros at byte {place:,}")
            recording.progress = stream.tell() / end
            yield position, data
            position += len(data)
    if end < recording.path.stat().st_size:
        recording.warn_of_cut(end)


def holds_after(stream: IO[bytes], start: int, marker: bytes) -> bool:
    """Whether a packet's marker comes after damage, which then lies in the middle of the file."""
    stream.seek(start)
    rest = b""
    while block := stream.read(_BLOCK_BYTES):
        if marker in rest + block:
            return True
        rest = block[-len(marker) :]
    return False


def zstd(extra: str) -> Any:
    module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return import_extra(module, extra, "Unpacking Zstandard")


def unpack(data: bytes, method: str, extra: str) -> tuple[bytes, bool]:
    """All that can be unpacked, and whether that was the whole. ``extra`` provides the library."""
    if method == "lz4":
        unpacker = import_extra("lz4.frame", extra, "Unpacking LZ4").LZ4FrameDecompressor()
    elif method in ("zstd", "bz2"):
        unpacker = zstd(extra).ZstdDecompressor() if method == "zstd" else bz2.BZ2Decompressor()
    else:
        raise InputError(f"the compression {method[:20]!r} is unknown")
    parts: list[bytes] = []
    try:
        while not unpacker.eof and (part := unpacker.decompress(data, max_length=_BLOCK_BYTES)):
            parts.append(part)
            data = b""
            if len(parts) * _BLOCK_BYTES > MAX_UNPACKED_BYTES:
                break
    except Exception:  # each library has errors of its own
        return b"".join(parts), False
    if len(parts) * _BLOCK_BYTES > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
    return b"".join(parts), unpacker.eof
