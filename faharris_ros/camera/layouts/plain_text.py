"""The Event Camera Dataset's calib.txt, and the ost.txt of ROS's calibrator."""

import re

from faharris_ros.camera.documents import Node
from faharris_ros.camera.layouts.lenses import Size, lens, lens_model
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError

Rows = list[list[float]]

LINE = "fx fy cx cy, alone or followed by k1 k2 p1 p2 and perhaps k3"
_COUNTS = 4, 8, 9
_SMALLEST_SIDE = 8  # pixels; whole numbers below this may be coefficients
_NUMBER = re.compile(r'[\s"]*[-+]?[.,]?\d')
_MODEL = re.compile(r"(?i)equidistant|fisheye|plumb_bob|radtan")


def rows_of_numbers(text: str) -> Rows:
    """The lines that start with a number. Nothing if they belong to a document's matrices."""
    if re.search(r"[<{\[]\s*[-\d]|data\W", text):
        return []
    numbers = "\n".join(line for line in _lines(text) if _NUMBER.match(line))
    has_decimal_commas = not re.search(r"\.|,\d+,", numbers) and re.search(
        r'\d([\s;|]+|",")[-\d]', numbers
    )
    numbers = re.sub(r"(?m)^(\d+) ?[x\u00d7] ?(?=\d+$)", r"\1 ", numbers)  # a size such as 240x180
    numbers = re.sub(r'",|,"|[";|]', " ", numbers).replace(",", "." if has_decimal_commas else " ")
    try:
        return [[float(field) for field in line.split()] for line in numbers.splitlines()]
    except ValueError:
        return []


def is_calib_txt(rows: Rows) -> bool:
    return len(_values_and_size(rows)[0]) in _COUNTS


def calib_txt(rows: Rows, text: str) -> Camera:
    values, size = _values_and_size(rows)
    if len(values) not in _COUNTS:
        beside = " beside the size" if size else ""
        raise InputError(
            f"the count of numbers{beside} is {len(values)}; they must be {LINE}, and a width and "
            "height need a line of their own"
        )
    if len(values) == 9 and values[1] == values[3] == 0 and values[8] == 1:
        raise InputError(f"the numbers are a 3x3 camera matrix, but must be {LINE}")
    named = _MODEL.search(text)
    return lens(values[:4], values[4:], lens_model(named[0] if named else "", values[4:]), size)


def ost_document(text: str) -> Node | None:
    """With the names that ROS's YAML has. None if the text is of another form."""
    lines = [line.split(";")[0].strip() for line in _lines(text)]
    if "[image]" not in lines:
        return None
    root: Node = {}
    section: Node = {}
    values: list[str] = []
    for line in filter(None, lines):
        if line.startswith("["):
            section = root.setdefault(line.strip("[]"), {})
        elif _NUMBER.match(line) or line.startswith(("nan", "-nan", "inf", "-inf")):
            values.extend(line.split())
        else:
            key = "distortion_coefficients" if line == "distortion" else line.replace(" ", "_")
            values = section[key] = []
    for section in root.values():
        if len(section.get("distortion_coefficients", ())) == 4:  # a pinhole gets five or eight
            section["distortion_model"] = "equidistant"
    return root | root["image"]


def _lines(text: str) -> list[str]:
    return [re.split(r"#|//", line)[0].strip() for line in text.replace("\x1a", "").splitlines()]


def _values_and_size(rows: Rows) -> tuple[list[float], Size | None]:
    """The size is a line before or after one that holds at least fx fy cx cy."""
    values = [value for row in rows for value in row]
    if len(rows) > 1 and _is_size(rows[-1]) and len(rows[0]) >= 4:
        return values[:-2], (int(values[-2]), int(values[-1]))
    if len(rows) > 1 and _is_size(rows[0]) and len(rows[1]) >= 4:
        return values[2:], (int(values[0]), int(values[1]))
    return values, None


def _is_size(row: list[float]) -> bool:
    return len(row) == 2 and all(value.is_integer() and value >= _SMALLEST_SIDE for value in row)
