"""Between sensor_msgs/Image and arrays of pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError

# Bytes per sample and samples per pixel.
_FORMATS = {"mono8": (1, 1), "mono16": (2, 1), "8UC1": (1, 1), "16UC1": (2, 1)}
_FORMATS |= {"rgb8": (1, 3), "bgr8": (1, 3), "rgb16": (2, 3), "bgr16": (2, 3)}


def grey_pixels(image: Any) -> NDArray[np.uint8]:
    if image.encoding not in _FORMATS:
        known = ", ".join(_FORMATS)
        raise InputError(f"the image encoding {image.encoding!r} is not one of {known}")
    sample, channels = _FORMATS[image.encoding]
    row = image.width * sample * channels
    data = np.frombuffer(image.data, np.uint8)
    if not 0 < row <= image.step or not 0 < image.height * image.step <= len(data):
        raise InputError(
            f"a {image.width}x{image.height} {image.encoding} image with a step of {image.step} "
            f"does not fit its {len(data):,} bytes"
        )
    rows = data[: image.height * image.step].reshape(image.height, -1)[:, :row].copy()
    samples = rows.view(f"{'>' if image.is_bigendian else '<'}u{sample}")
    return to_grey(samples.reshape(image.height, image.width, channels))


def to_grey(pixels: NDArray[Any]) -> NDArray[np.uint8]:
    """From 8-bit or 16-bit pixels, with or without a last axis of colours."""
    shift = 0
    if pixels.dtype.itemsize > 1:
        # Some drivers stretch the DAVIS's 10 bits to 16, and some do not.
        shift = 8 if pixels.max() >= 1024 else 2
    if pixels.ndim == 3:
        pixels = pixels[..., :3].mean(axis=2).astype(np.uint16)
    return (pixels >> shift).astype(np.uint8)


def image_fields(pixels: NDArray[np.uint8]) -> dict[str, Any]:
    """The fields that describe grey or RGB pixels; the header and the data are the caller's."""
    return {
        "height": pixels.shape[0],
        "width": pixels.shape[1],
        "encoding": "mono8" if pixels.ndim == 2 else "rgb8",
        "is_bigendian": 0,
        "step": pixels[0].size,
    }
