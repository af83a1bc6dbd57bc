from faharris_ros import Detector
from faharris_ros.evaluation.track_table import TrackTable
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.tracker import Tracker
from support.streams import SIZE


def snapshots_of(packets, size=SIZE, **parameters):
    detector, tracker = Detector(*size), Tracker(TrackerParameters(**parameters))
    return [each for packet in packets for each in tracker.feed(detector._feed(packet).stretches)]


def table_of(events, size=SIZE, **parameters):
    return TrackTable.of(snapshots_of([events], size, **parameters))


def comparable(snapshots):
    return [
        (each.t, each.ids.tolist(), each.pixels.tolist(), each.follows_jump) for each in snapshots
    ]
