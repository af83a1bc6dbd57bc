import json
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from faharris_ros.benchmarks.loads import EVENT_PACKET, Load
from faharris_ros.benchmarks.throttle import processor_time, throttled
from faharris_ros.wire.event_packet import EventPacketDecoder
from support.files import write_dataset, write_text
from support.rooms import ROOM, room_events, room_imu
from support.streams import corners_of, simulated

# So that a busy computer changes the times, and nothing else.
PATIENT_DEMO = """
import sys
from faharris_ros import demo
start = demo.node_process
demo.node_process = lambda module, name, values={}, *rest: start(
    module, name, values | {"max_delay": "0"}, *rest
)
sys.exit(demo.main())
"""
PATIENT_BENCHMARK = """
import sys
from faharris_ros.benchmarks import live, peer
from faharris_ros.cli.main import main
live._MESSAGE_RATES = [1000]
peer._START_TIMEOUT = peer._DRAIN_TIMEOUT = 120
peer.Peer = lambda changes, Peer=peer.Peer: Peer(changes | {"max_delay": "0"})
sys.exit(main(["benchmark", "--repeats=1", "--seconds=0.12", *sys.argv[1:]]))
"""
HURRIED_SENDER = """
import json
from faharris_ros.benchmarks import loads, peer, sender
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.events import Events
peer._START_TIMEOUT = peer._DRAIN_TIMEOUT = 120
events = Events.from_arrays(range(0, 100_000, 1000), [9] * 100, [9] * 100, [1] * 100)
with peer.open_peer(DetectorParameters()) as end:
    load = loads.Load(100, 1e6, 50e-6, may_save=False)
    sender.Sender(end).measure("relay", events, (240, 180), load)
print(json.dumps([end.departures, list(end.arrivals.values())]))
"""


def node_benchmark(folder, *flags):
    source, output = write_text(folder / "a.txt", simulated()), folder / "a.json"
    subprocess.check_call([sys.executable, "-c", PATIENT_BENCHMARK, source, "-o", output, *flags])
    return json.loads(output.read_text())


@pytest.mark.slow
def test_the_demo_ends_by_itself_with_an_animation(tmp_path):
    pillow = pytest.importorskip("PIL.Image")
    events = simulated(seconds=1)
    command = [
        sys.executable,
        "-c",
        PATIENT_DEMO,
        write_text(tmp_path / "a b.txt", events),
    ]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert f"{len(corners_of(events)):,} corners in {len(events):,} events" in output
    with pillow.open(tmp_path / "demo_output" / "demo.gif") as animation:
        assert animation.n_frames > 1


@pytest.mark.slow
def test_the_node_benchmark_accounts_for_every_message(tmp_path):
    tables = node_benchmark(tmp_path, "--node")
    assert [(row["node"], row["lost"]) for row in tables["delay"]] == [
        ("relay", 0),
        ("detector", 0),
    ]
    last = tables["rate"][-1]
    assert (last["type"], last["median_ms"] > 0) == ("EventPacket", True)


@pytest.mark.slow
def test_the_node_benchmark_counts_the_trackers_features(tmp_path):
    easy, *_, full, half = node_benchmark(tmp_path, "--node", "--tracking")["rate"]
    assert (full["node"], half["node"]) == ("tracker, full effort", "tracker, half the time")
    assert (easy["node"], easy["features"] > 5, easy["life_s"] > 0.03) == ("tracker", True, True)


@pytest.mark.slow
def test_the_live_benchmark_feeds_the_estimator_and_accounts_for_every_message(tmp_path):
    folder, output = tmp_path / "room", tmp_path / "a.json"
    folder.mkdir()
    write_dataset(folder, room_events()[:200_000], room_imu(), ROOM.sequence.calibration)
    subprocess.check_call([sys.executable, "-c", PATIENT_BENCHMARK, folder, "-o", output, "--live"])
    rows = json.loads(output.read_text())["live"]
    assert [row["messages_per_s"] for row in rows] == [1000] * 4
    assert [row["lost"] for row in rows] == [0, 0, None, 0]
    assert [row["readings"] > 0 for row in rows] == [True, False, True, True]
    assert all(row["processor_share"] > 0 for row in rows)


def test_the_cost_of_full_effort_is_measured_without_a_backlog():
    output = subprocess.check_output([sys.executable, "-c", HURRIED_SENDER])
    departures, arrivals = json.loads(output.splitlines()[-1])
    assert len(departures) == len(arrivals) == 50
    assert all(answer < sent for answer, sent in zip(arrivals, departures[1:], strict=False))


def test_the_benchmarks_packets_hold_its_events():
    events = simulated()
    events = replace(events, t=events.t // 1000 * 1000)
    message = EventPacketDecoder()(Load(0, 0, 0, EVENT_PACKET).encode(7, (240, 180), events))
    assert (message.events, message.sequence, message.header.sec) == (events, 7, 7)


def test_a_throttled_process_gets_no_more_than_its_share_and_then_goes_on():
    count_on = "import sys\nfor _ in sys.stdin: print(sum(range(10**7)), flush=True)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", count_on], **pipes) as process:
        start = time.monotonic()
        with throttled(process.pid, 0.2):
            process.stdin.write(b"\n")
            process.stdout.readline()
            assert 0 < processor_time(process.pid) < 0.5 * (time.monotonic() - start) + 0.05
        assert process.communicate(b"\n", timeout=60)[0]
