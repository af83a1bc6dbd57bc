"""A bag that is cut anywhere gives exactly the messages that were written whole."""

import pytest

from faharris_ros import InputError
from faharris_ros.recordings.readers.bag.unfinished import mcap, ros1, sqlite
from support.files import write_bag
from support.streams import EPOCH, in_packets, shifted, simulated

PACKETS = in_packets(shifted(simulated()[:5000], EPOCH), 500)


@pytest.fixture(params=["ROS 1", "MCAP"])
def bag(request, tmp_path):
    """The file, its module and its scan, and its messages as rosbags reads them."""
    highlevel = pytest.importorskip("rosbags.highlevel")
    if request.param == "ROS 1":
        path = file = write_bag(tmp_path / "a.bag", PACKETS)
        module, scan = ros1, ros1.Ros1Scan
    else:
        path = write_bag(tmp_path / "a", PACKETS, storage="MCAP")
        file, module, scan = path / "a.mcap", mcap, mcap.McapScan
    with highlevel.AnyReader([path]) as reader:
        messages = [(link.topic, link.msgtype, t, bytes(x)) for link, t, x in reader.messages()]
    return file, module, scan, messages


def test_each_message_is_there_from_its_last_byte_on(bag):
    file, module, scan, messages = bag
    data = file.read_bytes()
    assert not module.is_unfinished(file)
    ends = [data.index(body) + len(body) for *_, body in messages]
    for cut in [len(data) - 1, *(end + more for end in ends for more in (-1, 0, 3, 9, 20, 45))]:
        file.write_bytes(data[:cut])
        found, whole = scan(file), sum(end <= cut for end in ends)
        assert module.is_unfinished(file)
        assert [
            (link.topic, link.msgtype, t, body)
            for link, t, body in found.messages(found.connections)
        ] == messages[:whole]
        assert max([0, *ends[:whole]]) <= found.whole <= cut


def test_zeros_after_a_cut_do_not_complete_a_message(bag):
    file, _, scan, messages = bag
    data, body = file.read_bytes(), messages[3][-1]
    file.write_bytes(data[: data.index(body) + len(body) // 2] + bytes(100_000))
    assert [link.msgcount for link in scan(file).connections] == [3]


def test_a_broken_record_before_the_end_is_damage(bag):
    file, _, scan, messages = bag
    data = bytearray(file.read_bytes()[:-1])
    start = data.index(messages[1][-1])
    data[start - 60 : start] = b"\xff" * 60
    file.write_bytes(data)
    with pytest.raises(InputError, match="damaged at byte"):
        scan(file)


def test_an_sqlite_bag_with_rows_after_a_lost_page_is_damaged(tmp_path):
    file = write_bag(tmp_path / "a", in_packets(simulated()[:9000], 10)) / "a.db3"
    data = bytearray(file.read_bytes()[:-1])
    leaves = [at for at in range(0, len(data), 4096) if data[at] == 0x0D]  # a page's type
    for at in leaves[10:35]:
        data[at : at + 4096] = bytes(4096)
    file.write_bytes(data)
    (scratch := tmp_path / "scratch").mkdir()
    with pytest.raises(InputError, match="damaged after message"):
        sqlite.SqliteScan(file, scratch)
