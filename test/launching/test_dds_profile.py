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


def test_the_network_profiles_differ_only_in_one_spelling():
    newer, older = (
        ElementTree.tostring(ElementTree.parse(config_folder() / name).getroot())
        for name in NETWORK_PROFILES
    )
    assert newer != older == newer.replace(b"heartbeat_period", b"heartbeatPeriod")


@pytest.mark.parametrize("name", NETWORK_PROFILES)
def test_a_node_takes_the_network_profile_that_its_middleware_reads(rig, name):
    (variable,) = profile_variables({})
    corners = rig.collect(raw=True)
    node = rig.start(variables={variable: str(config_folder() / name)})
    answers = rig.exchange(rig.connect(), [raw(simulated()[:20_000])], corners)
    assert events_of(answers) == corners_of(simulated()[:20_000])
    assert (node.stop(), "XMLPARSER" in node.log) == (0, False)
