"""A DDS domain that no other test process has."""

import contextlib
import socket
from pathlib import Path

_DOMAINS = range(1, 77)  # scripts/env has 77, and the benchmarks have those from 80 on
_FIRST_PORT, _PORTS = 7400, 250  # of all domains, and the number that each has
_PORT_RANGE = Path("/proc/sys/net/ipv4/ip_local_port_range")


def ports_of(domain):
    return range(_FIRST_PORT + _PORTS * domain, _FIRST_PORT + _PORTS * (domain + 1))


def claim_domain(ephemeral=None):
    """Returns it and a lock, which holds until it is closed or the process ends."""
    first, last = ephemeral or map(int, _PORT_RANGE.read_text().split())

    def may_be_handed_out(domain):
        return ports_of(domain)[0] <= last and ports_of(domain)[-1] >= first

    for domain in sorted(_DOMAINS, key=may_be_handed_out):
        lock = socket.socket(socket.AF_UNIX)
        with contextlib.suppress(OSError):
            lock.bind(f"\0faharris_ros_test_domain_{domain}")  # no file, so none is left behind
            _check_unused(domain)
            return domain, lock
        lock.close()
    raise OSError("every DDS domain for the tests is in use")


def _check_unused(domain):
    """By a robot's nodes, say, or by those that a killed test has left running."""
    for port in ports_of(domain):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", port))
