"""The errors that the package raises on purpose. Each message names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager


class FaHarrisError(Exception):
    """A fault that the user can mend; commands and nodes print it without a traceback."""


class ParameterError(FaHarrisError, ValueError):
    """A parameter is unknown or has an invalid value."""


class InputError(FaHarrisError, ValueError):
    """An array, message or file cannot be read as what it should be."""


class MissingExtraError(FaHarrisError, ImportError):
    """An optional dependency is not installed."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or message at fault in front of the errors raised inside."""
    try:
        yield
    except (InputError, ParameterError) as error:
        raise type(error)(f"{place}: {error}") from error


@contextmanager
def as_damage(*kinds: type[Exception], what: str = "the file") -> Iterator[None]:
    """Take these errors of a format's library for damage to the file that it reads."""
    try:
        yield
    except (FaHarrisError, PermissionError):
        raise
    except kinds as error:
        raise InputError(f"{what} is damaged: {error}") from error
