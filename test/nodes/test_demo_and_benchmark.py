import json
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from faharris_ros.benchmarks.loads import EVENT_PACKET, Load
from faharris_ros.benchmarks.throttle import processor_time, throttled
from faharris_ros.wire.event_packet import EventPacketDecoder
from support.files import FAHARRIS, write_text
from support.streams import corners_of, simulated


def test_the_demo_ends_by_itself_with_an_animation(tmp_path):
    pillow = pytest.importorskip("PIL.Image")
    events = simulated(seconds=1)
    command = [
        sys.executable,
        "-m",
        "faharris_ros.demo",
        write_text(tmp_path / "a b.txt", events),
    ]
    output = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=300)
    assert f"{len(corners_of(events)):,} corners in {len(events):,} events" in output
    with pillow.open(tmp_path / "demo_output" / "demo.gif") as animation:
        assert animation.n_frames > 1


def test_the_node_benchmark_accounts_for_every_message(tmp_path):
    command = [
        *FAHARRIS,
        "benchmark",
        write_text(tmp_path / "a.txt", simulated()),
        "--node",
        "-o",
        tmp_path / "a.json",
    ]
    subprocess.run([*command, "--repeats=1", "--seconds=0.3"], check=True, timeout=300)
    delays = json.loads((tmp_path / "a.json").read_text())["delay"]
    assert [(row["node"], row["lost"]) for row in delays] == [("relay", 0), ("detector", 0)]
    last = json.loads((tmp_path / "a.json").read_text())["rate"][-1]
    assert (last["type"], last["median_ms"] > 0) == ("EventPacket", True)


def test_the_node_benchmark_counts_the_trackers_features(tmp_path):
    source, output = write_text(tmp_path / "a.txt", simulated()), tmp_path / "a.json"
    flags = "--node", "--tracking", "--repeats=1", "--seconds=0.3"
    subprocess.run([*FAHARRIS, "benchmark", source, *flags, "-o", output], check=True, timeout=300)
    easy, *_, full, half = json.loads(output.read_text())["rate"]
    assert (full["node"], half["node"]) == ("tracker, full effort", "tracker, half the time")
    assert (easy["node"], easy["features"] > 5, easy["life_s"] > 0.03) == ("tracker", True, True)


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
