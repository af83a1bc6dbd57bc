import pytest

from faharris_ros.events import Events
from support.files import write_text
from support.real_data import expected_mask, real_events, real_path
from support.ros import events_of
from support.streams import corners_of, simulated


@pytest.mark.parametrize("source", ["simulated", "slider_depth", "boxes_rotation"])
def test_each_of_three_loops_gives_the_corners_of_the_file(rig, tmp_path, source):
    if source == "simulated":
        path, expected = write_text(tmp_path / "a.txt", simulated()), corners_of(simulated())
    else:
        path, expected = real_path(source), real_events(source)[0][expected_mask(source)]
    corners, player = rig.collect(raw=True), rig.start("player_node", recording=path, passes=3)
    rig.wait(lambda: "waiting" in player.log)
    rig.start()
    rig.wait(lambda: player.child.poll() is not None)
    rig.pause(1)
    assert player.child.returncode == 0
    assert events_of(corners) == Events.concatenate([expected] * 3)


def test_a_missing_recording_is_named(rig):
    player = rig.start("player_node", recording="/no/such.bag")
    assert player.child.wait(120) == 1
    assert "/no/such.bag does not exist" in player.log
