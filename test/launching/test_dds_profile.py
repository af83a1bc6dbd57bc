import xml.etree.ElementTree as ElementTree

import pytest

from faharris_ros.dds_profile import config_folder, profile_variables
from support.ros import events_of, raw
from support.streams import corners_of, simulated

NETWORK_PROFILES = "network.xml", "network_fastdds2.xml"


def test_the_profile_keeps_a_network_transport():
    (path,) = set(profile_variables({}).values())
    root = ElementTree.parse(path).getroot()
    types = {
        each.findtext("{*}transport_id"): each.findtext("{*}type")
        for each in root.findall(".//{*}transport_descriptor")
    }
    assert [types[each.text] for each in root.find(".//{*}userTransports")] == ["SHM", "UDPv4"]


@pytest.mark.parametrize(
    "name",
    [
        "FASTRTPS_DEFAULT_PROFILES_FILE",
        "FASTDDS_DEFAULT_PROFILES_FILE",
        "FASTDDS_BUILTIN_TRANSPORTS",
        "ROS_LOCALHOST_ONLY",
    ],
)
def test_the_profile_yields_to_the_users_settings(name):
    assert profile_variables({name: "1"}) == {}


def text_of(name):
    """Without comments and blanks."""
    return ElementTree.canonicalize(from_file=config_folder() / name, strip_text=True)


@pytest.mark.parametrize(
    ("stem", "spellings"),
    [
        ("network", ("heartbeat_period", "heartbeatPeriod")),
        ("nodes", ("nack_supression_duration", "nackSupressionDuration")),
    ],
)
def test_the_profiles_for_both_versions_differ_only_in_one_spelling(stem, spellings):
    newer, older = text_of(f"{stem}.xml"), text_of(f"{stem}_fastdds2.xml")
    assert newer != older == newer.replace(*spellings)


def test_the_nodes_profile_only_adds_a_writer_to_that_for_large_messages():
    start = text_of("nodes.xml").partition("<data_writer")[0].replace('"nodes"', '"large_messages"')
    assert f"{start}</profiles></dds>" == text_of("large_messages.xml")


@pytest.mark.parametrize("name", [*NETWORK_PROFILES, "as launched"])
def test_a_node_gets_a_profile_that_its_middleware_reads(rig, name):
    ((variable, launched),) = profile_variables({}).items()
    corners = rig.collect(raw=True)
    node = rig.start(
        variables={variable: launched if name == "as launched" else str(config_folder() / name)}
    )
    answers = rig.exchange(rig.connect(), [raw(simulated()[:20_000])], corners)
    assert events_of(answers) == corners_of(simulated()[:20_000])
    assert (node.stop(), "XMLPARSER" in node.log) == (0, False)
