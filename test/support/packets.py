"""Encoders for EventPacket, which the package itself only reads."""

import struct

import numpy as np


def packet_bytes(encoding, payload, time_base=0, seq=0, size=(240, 180), big_endian=False):
    name = encoding.encode() + b"\0"
    head = struct.pack(
        "<4siII4xIIQQI", b"\0\1\0\0", 0, 0, 1, size[1], size[0], seq, time_base, len(name)
    )
    head += name + bytes([big_endian])
    return head + bytes(-len(head) % 4) + struct.pack("<I", len(payload)) + bytes(payload)


def words(text):
    return np.array([int(word, 16) for word in text.split()], "<u2").tobytes()


def encode(encoding, events):
    """The payload and the time base. Times must be whole microseconds, and under 16 s for evt3."""
    t, x, y, p = (column.astype(np.int64) for column in events.columns)
    base = 0 if encoding == "evt3" else int(t[0])
    micro = (t - base) // 1000
    high, low = micro >> 12, micro & 0xFFF
    if encoding == "libcaer":
        return (micro << 32 | x << 17 | y << 2 | p << 1 | 1).tobytes(), base
    if encoding == "mono":
        return (p << 63 | y << 48 | x << 32 | t - base).tobytes(), base
    if encoding == "evt3":
        rows = 0x8000 | high, 0x6000 | low, y, 0x2000 | p << 11 | x
    else:
        rows = high, 0x1000 | low, 0x2000 | x, 0x3000 | p << 11 | y
    return np.column_stack(rows).astype("<u2").tobytes(), base
