from types import SimpleNamespace

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.wire.image import grey_pixels


def image(encoding, rows, dtype, width=2):
    data = np.array(rows, dtype)
    fields = {"height": len(data), "step": data[0].nbytes, "is_bigendian": dtype[0] == ">"}
    return SimpleNamespace(encoding=encoding, width=width, data=data.tobytes(), **fields)


@pytest.mark.parametrize(
    ("encoding", "row", "dtype"),
    [
        ("mono8", [10, 200, 99, 99], "u1"),
        ("mono16", [10 << 8, 200 << 8], "<u2"),
        ("mono16", [10 << 8, 200 << 8], ">u2"),
        ("mono16", [10 << 2, 200 << 2], "<u2"),
        ("rgb8", [0, 10, 20, 200, 200, 200], "u1"),
    ],
)
def test_each_encoding_gives_the_same_greys(encoding, row, dtype):
    assert grey_pixels(image(encoding, [row, row], dtype)).tolist() == [[10, 200]] * 2


def test_bad_images_are_named():
    with pytest.raises(InputError, match="yuv422"):
        grey_pixels(image("yuv422", [[1, 2]], "u1"))
    with pytest.raises(InputError, match="does not fit"):
        grey_pixels(image("mono8", [[1, 2]], "u1", width=3))
