"""What becomes of a launch when one of its processes ends."""

from contextlib import closing

import pytest

from faharris_ros import FaHarrisError
from faharris_ros.launching.plan import Process, Session


@pytest.fixture
def session():
    with closing(Session()) as session:
        yield session


def process(**role):
    return Process("package", "executable", "name", "/", **role)


@pytest.mark.parametrize("code", [1, 255, -11])
@pytest.mark.parametrize("is_player", [False, True])
def test_a_failure_fails_the_launch(session, is_player, code):
    with pytest.raises(FaHarrisError, match=f"node-1 failed with exit code {code}"):
        session.note_exit(process(is_player=is_player), "node-1", code)


def test_a_node_that_is_stopped_ends_it_at_once(session):
    assert session.note_exit(process(), "node-1", 0) == ("node-1 was stopped", 0)


@pytest.mark.parametrize("code", [0, 1])
def test_an_optional_process_may_end_as_it_likes(session, code):
    assert session.note_exit(process(is_optional=True), "rviz", code) is None


def test_it_ends_a_little_after_the_last_player(session):
    session.players += 3
    *others, last = (session.note_exit(process(is_player=True), "player", 0) for _ in range(3))
    assert (others, last.reason, last.delay > 1) == ([None] * 2, "the playback is over", True)
