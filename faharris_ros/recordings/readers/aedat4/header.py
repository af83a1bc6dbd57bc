"""The header, which says how packets are compressed and which streams there are."""

from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.recordings.readers.aedat4.flatbuffers import Table

EVENTS, FRAMES, IMU = "EVTS", "FRME", "IMUS"

_FIRST_LINE = len("#!AER-DAT4.0\r\n")
_LONGEST = 1 << 22
_COMPRESSIONS = {0: "", 1: "lz4", 2: "lz4", 3: "zstd", 4: "zstd"}


class StreamInfo(NamedTuple):
    number: int
    kind: str
    camera: str
    module: str
    output: str
    size: tuple[int, int] | None


class Header(NamedTuple):
    end: int
    compression: str
    table: int  # the position of the table that follows the packets; -1 until it is written
    streams: list[StreamInfo]


def read_header(path: Path) -> Header:
    with path.open("rb") as stream:
        stream.seek(_FIRST_LINE)
        length = int.from_bytes(stream.read(4), "little")
        data = stream.read(min(length, _LONGEST))
    try:
        if len(data) != length:
            raise InputError(f"it claims {length:,} bytes")
        table = Table.root(data)
        text = table.array(2, np.uint8).tobytes()
        if b"<!ENTITY" in text or table.number(0, "i") not in _COMPRESSIONS:
            raise InputError("its compression or its description is unknown")
        nodes = ElementTree.fromstring(text).findall("node[@name='outInfo']/node")
        streams = sorted(map(_stream, nodes), key=lambda stream: stream.number)
        compression = _COMPRESSIONS[table.number(0, "i")]
        return Header(_FIRST_LINE + 4 + length, compression, table.number(1, "q", -1), streams)
    except (ValueError, LookupError, ElementTree.ParseError) as error:
        raise InputError(f"the header is damaged: {error}") from error


def _stream(node: ElementTree.Element) -> StreamInfo:
    values = {each.get("key"): each.text or "" for each in node.iter("attr")}
    size = (int(values["sizeX"]), int(values["sizeY"])) if "sizeX" in values else None
    camera, module = values.get("source", ""), values.get("originalModuleName", "")
    kind, output = values["typeIdentifier"], values.get("originalOutputName", "")
    return StreamInfo(int(node.get("name", "")), kind, camera, module, output, size)
