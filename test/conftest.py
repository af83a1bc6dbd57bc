import faulthandler
import importlib.util
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from support.domain import claim_domain

# Before any node starts: DDS stays on this machine, in a domain that is this process's alone.
_domain, _domain_lock = claim_domain()
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(_domain)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def ros_context():
    rclpy = pytest.importorskip("rclpy", reason="this needs ROS 2: use scripts/test")

    from faharris_ros.dds_profile import profile_variables

    os.environ.update(profile_variables(os.environ))
    rclpy.init(args=[])
    yield
    rclpy.shutdown()


@pytest.fixture
def rig(ros_context, tmp_path):
    from support.ros import PATIENCE, Rig

    # Fast DDS can deadlock in discovery. That must end the worker, and not hold up the run.
    faulthandler.dump_traceback_later(2 * PATIENCE, exit=True, file=sys.__stderr__)
    rig = Rig(tmp_path)
    yield rig
    rig.close()
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def plan(ros_context):
    from support.plans import Planner

    planner = Planner()
    yield planner
    planner.session.close()


def pytest_ignore_collect(collection_path):
    """These import ROS at the top; test_layout.py reports their absence as a skip."""
    needs_ros = collection_path.name in ("nodes", "launching")
    return True if needs_ros and not importlib.util.find_spec("rclpy") else None
