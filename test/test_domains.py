import os
import socket

from support.domain import claim_domain, ports_of


def test_no_two_claims_share_a_domain():
    (one, lock), (other, other_lock) = claim_domain(), claim_domain()
    with lock, other_lock:
        assert len({one, other, int(os.environ["ROS_DOMAIN_ID"])}) == 3


def test_a_domain_with_a_port_in_use_is_passed_over():
    domain, lock = claim_domain()
    with socket.socket(type=socket.SOCK_DGRAM) as participant:
        participant.bind(("127.0.0.1", ports_of(domain)[12]))
        lock.close()
        other, lock = claim_domain()
    with lock:
        assert other != domain


def test_ports_that_the_system_hands_out_are_avoided():
    domain, lock = claim_domain(ephemeral=(1024, 20_000))
    with lock:
        assert ports_of(domain)[0] > 20_000
