"""A test's own node, and the installed executables as other processes, in a fresh namespace."""

import itertools
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
import rclpy
from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from dvs_msgs.msg import EventArray
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import ListParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.utilities import get_rmw_implementation_identifier
from sensor_msgs.msg import CameraInfo, Image

from faharris_ros.events import Events
from faharris_ros.nodes.message_types import type_name_of
from faharris_ros.wire.event_array import decode_event_array, encode_event_array
from faharris_ros.wire.message import Header
from support.streams import SIZE

BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
PATIENCE = 300  # seconds: long enough for a first compile on a busy machine
# What a sound node says if the computer holds it or the test up.
_OF_A_BUSY_COMPUTER = (
    "the callback takes",
    "the link cannot carry them",
    "which has no publisher",
)
# Whether rclpy and the middleware in use number a publisher's messages for the subscriber.
HAS_NUMBERS = (
    hasattr(Subscription, "CallbackType") and "cyclone" not in get_rmw_implementation_identifier()
)
_numbers = itertools.count()


def raw(events, size=SIZE):
    return encode_event_array(Header(), *size, events)


def events_of(raw_messages):
    return Events.concatenate([decode_event_array(data).events for data in raw_messages])


class Process:
    def __init__(self, command, log_file, variables):
        self._log_file = log_file
        with log_file.open("w") as log:
            environment = {name: value for name, value in (os.environ | variables).items() if value}
            self.child = subprocess.Popen(
                command, stdout=log, stderr=log, env=environment, start_new_session=True
            )

    @property
    def log(self):
        return self._log_file.read_text()

    @property
    def warnings(self):
        lines = [line for line in self.log.splitlines() if "[WARN" in line or "[ERROR" in line]
        return [line for line in lines if not any(part in line for part in _OF_A_BUSY_COMPUTER)]

    def stop(self, number=signal.SIGINT):
        self.child.send_signal(number)
        return self.exit_code()

    def exit_code(self):
        return self.child.wait(PATIENCE)


class Rig:
    def __init__(self, folder):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node("rig", namespace=self.namespace)
        self._folder, self._processes, self._log = folder, [], None
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._hosts = {}
        self.held = set()  # the classes of the hosted nodes that are not to run for now
        self._reports = self.collect("/diagnostics", DiagnosticArray)

    def close(self):
        for process in self._processes:
            if process.child.poll() is None:
                process.child.send_signal(signal.SIGCONT)
                try:
                    process.stop()
                except subprocess.TimeoutExpired:
                    os.killpg(process.child.pid, signal.SIGKILL)
        for executor in [self._executor, *self._hosts.values()]:
            nodes = executor.get_nodes()
            executor.shutdown()
            for node in nodes:
                node.destroy_node()
        for executor in self._hosts.values():
            executor.context.shutdown()

    def run(self, command, **variables):
        self._processes.append(
            Process(command, self._folder / f"{len(self._processes)}.log", variables)
        )
        return self._processes[-1]

    def command(self, executable, *arguments):
        """``executable`` is the name of one of the package's, or a whole command."""
        if isinstance(executable, str):
            executable = [Path(get_package_prefix("faharris_ros"), "lib/faharris_ros", executable)]
        return [*executable, "--ros-args", *arguments]

    def start(self, executable="detector_node", *arguments, variables=None, **parameters):
        """Unless ``max_delay`` is given, the node skips nothing, however busy the computer is."""
        command = self.command(executable, "-r", f"__ns:={self.namespace}", *arguments)
        for name, value in ({"max_delay": 0.0} | parameters).items():
            command += ["-p", f"{name}:={value}"]
        return self.run(command, **variables or {})

    def host(self, node_class, *arguments):
        """A node inside this process, which starts far sooner. It runs while the rig waits."""
        if self._log is None:
            self._log = self.collect("/rosout", Log)
        if node_class not in self._hosts:  # one participant cannot know a topic by two types
            rclpy.init(args=[], context=(context := rclpy.Context()))
            self._hosts[node_class] = SingleThreadedExecutor(context=context)
        executor = self._hosts[node_class]
        arguments = ["--ros-args", "-p", "max_delay:=0.0", *arguments]
        node = node_class(cli_args=arguments, context=executor.context)
        executor.add_node(node)
        return node

    def _spin(self, seconds):
        self._executor.spin_once(timeout_sec=min(seconds, 0.002) if self._hosts else seconds)
        for node_class, executor in self._hosts.items():
            for _ in () if node_class in self.held else executor.get_nodes():
                executor.spin_once(timeout_sec=0)

    def warnings_of(self, node):
        """What a hosted node has logged above the level of a note, as one text."""
        return " ".join(self.log_of(node, Log.WARN))

    def log_of(self, node, level=Log.INFO):
        level = level if isinstance(level, int) else ord(level)  # Humble has bytes
        name = node.get_logger().name
        return [each.msg for each in self._log if each.name == name and each.level >= level]

    def is_heard_reliably(self, topic):
        """A node subscribes anew once it has seen the publisher's type and reliability."""
        types = {each.topic_type for each in self.node.get_publishers_info_by_topic(topic)}
        return any(
            each.qos_profile.reliability == ReliabilityPolicy.RELIABLE and each.topic_type in types
            for each in self.node.get_subscriptions_info_by_topic(topic)
        )

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            crashed = any(each.child.poll() and "Traceback" in each.log for each in self._processes)
            if crashed or time.monotonic() > deadline:
                pytest.fail(
                    "waited in vain; the logs:\n" + "\n".join(each.log for each in self._processes)
                )
            self._spin(0.02)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._spin(left)

    def collect(self, topic="corners", kind=EventArray, qos=2000, raw=False):
        received = []
        self.node.create_subscription(
            kind, topic, lambda message: received.append(message), qos, raw=raw
        )
        return received

    def connect(self, topic="events", kind=EventArray, qos=2000, subscribers=1):
        """A publisher whose first message will arrive, and will be answered."""
        publisher = self.node.create_publisher(kind, topic, qos)
        reliability = publisher.qos_profile.reliability

        def listeners():
            """A node adopts a publisher's type and reliability, except for frames and lenses."""
            return [
                f"{each.node_namespace.rstrip('/')}/{each.node_name}"
                for each in self.node.get_subscriptions_info_by_topic(topic)
                if each.topic_type == type_name_of(kind)
                and (each.qos_profile.reliability == reliability or kind in (CameraInfo, Image))
                and "UNKNOWN" not in each.node_name
            ]

        self.wait(lambda: min(len(listeners()), publisher.get_subscription_count()) >= subscribers)
        for name in set(listeners()) - {self.node.get_fully_qualified_name()}:
            self.meet(name)
        return publisher

    def meet(self, node):
        """Returns once the node of that name knows of all our publishers and subscriptions.

        DDS announces them in order, so an answer to a new client proves that.
        """
        client = self.node.create_client(ListParameters, f"{node}/list_parameters")
        self.wait(client.service_is_ready)
        answers, ask_at = [], 0.0

        def is_answered():
            nonlocal ask_at
            if time.monotonic() > ask_at:  # a node drops its answer until it knows the client
                answers.append(client.call_async(ListParameters.Request()))
                ask_at = time.monotonic() + 1
            return any(answer.done() for answer in answers)

        self.wait(is_answered)
        self.node.destroy_client(client)

    def exchange(self, publisher, messages, received):
        """Returns the answers. Each is waited for, so that best effort loses none."""
        first = len(received)
        for count, message in enumerate(messages, start=first + 1):
            publisher.publish(message)
            self.wait(lambda count=count: len(received) >= count)
        return received[first:]

    def report(self, condition=lambda _: True):
        """The next diagnostics of this namespace that meet the condition, as one dictionary."""
        self._reports.clear()

        def look():
            for status in (status for report in self._reports for status in report.status):
                values = {pair.key: pair.value for pair in status.values}
                values |= {"level": ord(status.level), "message": status.message}
                if status.name.startswith(f"{self.namespace}/") and condition(values):
                    return values
            return None

        return self.wait(look)

    def call(self, service, kind, **fields):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready)
        self.meet(service.rpartition("/")[0])
        answer = client.call_async(kind.Request(**fields))
        self.wait(answer.done)
        return answer.result()

    def set_parameter(self, name, value, node="detector_node"):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"{node}/set_parameters", SetParameters, parameters=parameters).results[0]
