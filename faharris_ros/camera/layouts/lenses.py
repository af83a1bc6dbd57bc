"""What the layouts share in reading a lens."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from faharris_ros.camera.documents import Node, first_key, number, numbers
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError

Size = tuple[int, int]

INTRINSICS = "fx", "fy", "cx", "cy"
# A lens that is tilted this much would be useless; real ones stay under a few thousandths.
_LARGEST_TANGENTIAL = 0.02


class Entry(NamedTuple):
    """A camera that is read only if chosen, so that another's unknown model does no harm."""

    names: tuple[str, ...]
    read: Callable[[], Camera]


def names(*candidates: str) -> tuple[str, ...]:
    return tuple(filter(None, candidates))


def lens(
    intrinsics: Iterable[float], coefficients: Sequence[float], model: str, size: Size | None
) -> Camera:
    fx, fy, cx, cy = map(float, intrinsics)
    return Camera(fx, fy, cx, cy, tuple(coefficients), model, size)


def lens_model(stated: str, coefficients: Sequence[float], key: str = "distortion_model") -> str:
    """Four coefficients may be k1 k2 p1 p2 or a fisheye's k1 to k4. ``key`` would say which."""
    if stated.lower() == "none":
        if any(coefficients):
            raise InputError("the distortion model is none, but its coefficients are not all 0")
        return "plumb_bob"
    if stated:
        return stated
    if len(coefficients) == 4 and max(map(abs, coefficients[2:])) > _LARGEST_TANGENTIAL:
        raise InputError(
            f"there is no {key}, and the third or fourth coefficient is too large to be a "
            f"tangential one; add '{key}: equidistant' for a fisheye lens, or '{key}: plumb_bob'"
        )
    return "rational_polynomial" if any(coefficients[5:]) else "plumb_bob"


def check_model(stated: str, *known: str) -> None:
    if stated and stated.lower() not in map(str.lower, known):
        raise InputError(
            f"the camera model {stated[:40]!r} is not read; this form may have {', '.join(known)}"
        )


def size_in(node: Node, prefix: str = "") -> Size | None:
    if key := first_key(node, "resolution", "image_size", "imageSize"):
        width, height = numbers(node, key, 2)
    else:
        width = number(node, first_key(node, "image_width", f"{prefix}width") or "", 0.0)
        height = number(node, first_key(node, "image_height", f"{prefix}height") or "", 0.0)
    if min(width, height) < 0 or width % 1 or height % 1:
        raise InputError(f"the image size must be whole and positive, but is {width:g}x{height:g}")
    return (int(width), int(height)) if width and height else None
