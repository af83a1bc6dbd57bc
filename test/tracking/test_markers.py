"""The markers on things that move by themselves, their areas, and which group is the scene."""

import numpy as np
import pytest

from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.allegiance import Allegiance
from faharris_ros.tracking.motion.areas import measure_groups
from faharris_ros.tracking.motion.flow import usual_camera
from faharris_ros.tracking.motion.movers import review_markers
from faharris_ros.tracking.state import CONFIRMED, FREE, TENTATIVE
from support.steps import TUNING
from support.streams import SIZE

SPACING, SECONDS = 240 / 14, 0.04
FLOW, OTHER = np.array([50.0, 0]), np.array([0, 80.0])
GRID = np.mgrid[10:240:20, 10:180:20].reshape(2, -1).T


def tracks_of(scene=(), markers=(), flow=FLOW, other=OTHER, suspicion=0.5, count=200):
    """The scene's features come first. The camera slides sideways, so as to give that flow."""
    tracks, places = FeatureSet(SIZE, usual_camera(SIZE), count, TUNING), [*scene, *markers]
    for index, place in enumerate(places):
        feature, is_marker = tracks.features[index], index >= len(scene)
        feature["status"], feature["nearness"] = TENTATIVE if is_marker else CONFIRMED, 1
        feature["suspicion"], feature["has_company"] = suspicion * is_marker, is_marker
        feature["state"] = *place, *(other if is_marker else flow)
        feature["flow_basis"] = tracks.flow_basis(np.array(place, float))
    tracks.shared.state["motion"][3:5] = -flow / usual_camera(SIZE).fx
    tracks.shared.state["seconds"], tracks.speed = SECONDS, np.hypot(*flow)
    tracks.end(slice(0))
    tracks.knows_flow = tracks.alive >= 6
    return tracks


def reviewed(tracks, times=1):
    return [review_markers(tracks.features, tracks.workspace) for _ in range(times)]


PAIR = (100, 100), (130, 100)


@pytest.mark.parametrize(
    ("spacings", "difference", "left"),
    [(2.15, 0, 2), (2.25, 0, 0), (1, 28, 2), (1, 31, 0), (0.46, 0, 2)],
)
def test_a_marker_ends_unless_one_nearby_moves_like_it(spacings, difference, left):
    tracks = tracks_of(markers=[(100, 100), (100 + spacings * SPACING, 100)])
    tracks.features["state"][1, 2] -= difference
    assert reviewed(tracks, 4) == [(0, 2)] * 3 + [(0, left)]


def test_of_two_markers_on_one_spot_the_first_stays():
    tracks = tracks_of(markers=[(100, 100), (100 + 0.44 * SPACING, 100)])
    reviewed(tracks)
    assert tracks.features["status"][:2].tolist() == [TENTATIVE, FREE]


def test_suspicion_grows_to_a_limit_while_no_depth_explains_a_marker():
    tracks = tracks_of(markers=PAIR)
    for suspicion in (0.62, 0.74, 0.8):
        reviewed(tracks)
        assert tracks.features["suspicion"][0] == pytest.approx(suspicion)


@pytest.mark.parametrize(
    ("velocity", "nearness"),
    [((50, 0), 1), ((150, 0), 3), ((50, 6.5), 1), ((50, 7.5), 0), ((250, 0), 0), ((-50, 0), 0)],
)
def test_a_marker_that_moves_as_a_still_point_could_joins_the_scene_in_time(velocity, nearness):
    tracks = tracks_of(markers=PAIR, other=velocity, suspicion=0.1)
    assert reviewed(tracks, 3) == [(0, 2), (0, 2), (2, 0) if nearness else (0, 2)]
    assert tracks.features["nearness"][0] == pytest.approx(nearness or 1, rel=1e-3)


@pytest.mark.parametrize(
    ("spacings", "velocity", "is_given", "suspicion", "ends"),
    [
        (0.44, FLOW, 0, 0.3, True),
        (0.46, FLOW, 0, 0.3, False),
        (0.99, OTHER, 0, 0.3, True),
        (1.01, OTHER, 0, 0.3, False),
        (0.1, OTHER, 1, 0.3, False),
        (0.1, OTHER, 0, 0.29, False),
    ],
)
def test_a_known_mover_ends_what_it_covers_or_carries(
    spacings, velocity, is_given, suspicion, ends
):
    tracks = tracks_of([(100, 100 + spacings * SPACING)], PAIR, suspicion=suspicion)
    tracks.features["state"][0, 2:], tracks.features["is_given"][0] = velocity, is_given
    assert reviewed(tracks) == [(0 if ends else 1, 2)]


def test_on_changing_sides_the_markers_give_the_flow_and_the_scene_is_thinned_to_markers():
    tracks = tracks_of([*GRID[:8], GRID[0] + 5, GRID[1] + 5], GRID[50:])
    tracks.features["is_given"][9] = True
    tracks.change_sides(is_at_rest=False)
    assert (tracks.alive, tracks.markers, tracks.knows_flow) == (59, 8, True)
    assert tracks.features["status"][7:10].tolist() == [TENTATIVE, FREE, CONFIRMED]
    flows = tracks.features["flow_basis"][10:68] @ tracks.shared.state["motion"]
    assert flows == pytest.approx(np.tile(OTHER, (58, 1)), abs=1)


def test_at_rest_all_become_markers_as_far_as_there_is_room():
    tracks = tracks_of(GRID[:20], GRID[50:55], count=20)
    tracks.change_sides(is_at_rest=True)
    assert (tracks.alive, tracks.markers, tracks.knows_flow) == (0, 12, False)
    assert not tracks.shared.state["motion"].any()


@pytest.mark.parametrize("seed", range(4))
def test_a_group_has_the_probes_nearest_to_it_and_the_spread_of_its_scatter(seed):
    random = np.random.default_rng(seed)
    groups = random.uniform(0, (170, 179), (25, 2)), random.uniform((120, 0), (239, 99), (12, 2))
    tracks = tracks_of(groups[0], [*groups[1], (200, 170)])
    tracks.features["has_company"][37] = False
    probes = np.mgrid[7.5:240:15, 7.5:180:15].reshape(2, -1).T
    distances = [np.linalg.norm(probes[:, None] - each, axis=2).min(1) for each in groups]
    for i, found in enumerate(measure_groups(tracks.features, tracks.workspace)):
        area = np.mean(distances[i] < np.minimum(distances[1 - i], 1.2 * SPACING))
        spread = 12 * np.sqrt(np.linalg.det(np.cov(groups[i].T, ddof=0))) / (240 * 180)
        assert found == pytest.approx((area, spread, (50, 80)[i]))


def test_a_groups_speed_leaves_out_the_turn_that_a_trusted_gyro_felt():
    tracks = tracks_of(GRID)
    features, shared = tracks.features, tracks.shared.state
    shared["motion"][:3], shared["trusts_gyro"] = (0.5, -1, 0.3), True
    features["state"][:, 2:] = features["flow_basis"] @ shared["motion"]
    scene, markers = measure_groups(features, tracks.workspace)
    assert (scene.speed, markers) == (pytest.approx(50, rel=1e-3), (0, 0, 0))


def split(at, **more):
    """The scene is to the left of that column."""
    return tracks_of(GRID[GRID[:, 0] < at], GRID[GRID[:, 0] > at], **more)


def reviews_until_change(tracks, allegiance=None, feels_rest=None, is_disowned=False):
    allegiance = allegiance or Allegiance()
    for number in range(1, 26):
        tracks.time = allegiance.reviewed_at + 0.1
        if allegiance.review(tracks, feels_rest, is_disowned):
            return number
    return None


@pytest.mark.parametrize(("column", "reviews"), [(40, 1), (160, None), (240, None)])
def test_the_larger_group_is_the_scene(column, reviews):
    tracks, allegiance = split(column), Allegiance()
    markers = tracks.markers
    assert reviews_until_change(tracks, allegiance) == reviews
    assert allegiance.mover_area == pytest.approx(1 - column / 240, abs=0.04)
    assert (tracks.alive == markers) == allegiance.is_narrow == (reviews is not None)


def test_a_scene_that_has_stood_for_long_gives_way_later():
    allegiance = Allegiance()
    reviews_until_change(split(240), allegiance)
    assert reviews_until_change(split(40), allegiance) == 3


@pytest.mark.parametrize(("speed", "changes"), [(20, True), (120, False)])
def test_of_two_equal_groups_the_slower_is_the_scene(speed, changes):
    assert (reviews_until_change(split(120, other=(0, speed))) is not None) == changes


def test_the_gyro_can_disown_a_contested_scene_but_not_twice_running():
    assert reviews_until_change(split(220), is_disowned=True) is None
    allegiance = Allegiance()
    changes = [reviews_until_change(split(160), allegiance, is_disowned=True) for _ in range(2)]
    assert changes == [1, None]


@pytest.mark.parametrize(
    ("count", "feels_rest", "forward", "passes"),
    [(27, True, 0, True), (27, False, 0, False), (27, True, 0.3, False), (108, True, 0, False)],
)
def test_a_narrow_group_that_slides_while_the_imu_rests_is_a_passer_by(
    count, feels_rest, forward, passes
):
    tracks = tracks_of(GRID[:count])
    tracks.shared.state["motion"][5] = forward
    assert reviews_until_change(tracks, feels_rest=feels_rest) == (1 if passes else None)
    assert (tracks.is_at_rest, tracks.alive) == (passes, 0 if passes else count)


@pytest.mark.parametrize("resting", [16, 17])
def test_the_camera_rests_if_most_of_the_scenes_features_do(resting):
    tracks = tracks_of(GRID[:20], flow=0.1 * FLOW)
    tracks.features["is_resting"][:resting] = True
    Allegiance().review(tracks, None, False)
    assert tracks.is_at_rest == (resting == 17)
