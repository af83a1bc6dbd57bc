import pytest

from support.starts import Install, open_forker


@pytest.fixture(scope="package")
def forker():
    with open_forker() as process:
        yield process


@pytest.fixture
def install(tmp_path, forker):
    return Install(tmp_path, forker)
