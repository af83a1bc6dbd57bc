"""The lines that begin with %, before the binary data."""

import re
from pathlib import Path
from typing import NamedTuple

_LINE = re.compile(rb"%[ \t][^\x00-\x08\x0b-\x1f]*\r?\n|%\w[ -~]{6,}\r?\n")
_SIZES_BY_PLUGIN = {"gen4|imx636|imx646": (1280, 720), "gen3": (640, 480), "genx320": (320, 320)}


class Header(NamedTuple):
    end: int
    fields: dict[str, str]  # with keys in lower case
    following: bytes  # the first bytes after it

    @property
    def encoding(self) -> str:
        """As EVT2 or EVT21; empty if it is not stated."""
        stated = self.fields.get("format", "").partition(";")[0].upper()
        if not stated.startswith("EVT"):
            stated = "EVT" + self.fields["evt"] if "evt" in self.fields else ""
        return stated.removesuffix(".0").replace(".", "")

    @property
    def endianness(self) -> str:
        """Of EVT 2.1: little or legacy; empty if it is not stated."""
        match = re.search(r";endianness=(\w+)", self.fields.get("format", ""))
        return match[1] if match else self.fields.get("endianness", "")

    @property
    def is_dat(self) -> bool:
        """A .dat file goes on with the type of its records, and their size of 8 bytes."""
        is_typed = self.following[:2] in (b"\x00\x08", b"\x0c\x08", b"\x0e\x08")
        return is_typed and ("version" in self.fields or "data" in self.fields or not self.encoding)

    @property
    def size(self) -> tuple[int, int] | None:
        values = self.fields | dict(re.findall(r";(\w+)=(\d+)", self.fields.get("format", "")))
        both = values.get("geometry") or f"{values.get('width')}x{values.get('height')}"
        if match := re.fullmatch(r"(\d{1,20})x(\d{1,20})", both):
            return int(match[1]), int(match[2])
        plugin = self.fields.get("plugin_name", "")
        return next((v for name, v in _SIZES_BY_PLUGIN.items() if re.search(name, plugin)), None)


def read_header(path: Path) -> Header:
    end, fields = 0, {}
    with path.open("rb") as stream:
        while "end" not in fields and _LINE.fullmatch(line := stream.readline(1 << 16)):
            key, _, value = line[1:].decode(errors="replace").strip().partition(" ")
            fields[key.lower()], end = value.strip(), stream.tell()
        stream.seek(end)
        return Header(end, fields, stream.read(1 << 14))
