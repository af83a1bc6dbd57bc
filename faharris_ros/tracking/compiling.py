"""Says what the tracker has to compile, without compiling it."""

from faharris_ros.jit.parallel import expect

_GROUPS = ("follow",), ("measurement", "birth", "recruiting")  # of about equal effort


def expect_tracker() -> None:
    expect(tuple(f"{__package__}.{module}" for module in group) for group in _GROUPS)
