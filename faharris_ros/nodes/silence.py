"""Says why nothing arrives. A pause is no fault, so only some silences earn a warning."""

from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.event_input import EventInput
from faharris_ros.nodes.link import Whereabouts
from faharris_ros.wire.type_names import is_event_type

_NOTICED_AFTER = 1.9  # seconds
_WARNED_AFTER = 10.0  # longer than a driver or a player takes to start


class Silence:
    def __init__(self, node: BaseNode, source: EventInput) -> None:
        self._node, self._source = node, source
        self._logged = "", False

    def check(self) -> str:
        """The explanation, or "" while messages come. An idle robot must not fill its log."""
        source, text, is_fault = self._source, "", False
        if source.silent_for() > _NOTICED_AFTER and not source.problem:
            text, may_be_fault = self._explain()
            is_fault = may_be_fault and source.silent_for() > _WARNED_AFTER
        if (text, is_fault) != self._logged and is_fault:
            self._node.get_logger().warning(text)
        elif text and text != self._logged[0]:
            self._node.get_logger().info(text)
        self._logged = text, is_fault
        return text

    def _explain(self) -> tuple[str, bool]:
        source = self._source
        if not source.publishers:
            return (
                f"nothing arrives on {source.name}, which has no publisher; "
                f"event topics that do: {', '.join(self._other_topics()) or 'none'}"
            ), True
        text = f"nothing arrives on {source.name}, though it has a publisher"
        if source.whereabouts is Whereabouts.ANOTHER_HOST:
            return (
                f"{text} on another host: the link has stalled, or nothing is sent; "
                "over a network, both ends need the Fast DDS profile config/network.xml"
            ), True
        if source.is_reliable and not source.has_heard_publisher():
            return f"{text}: waiting for its first message", False
        if source.has_heard_publisher():
            if source.whereabouts is Whereabouts.UNKNOWN or source.intake.link.is_slow:
                return f"{text}: the link has stalled, or nothing is sent", False
            return f"{text} on this host: that is paused, or has nothing to send", False
        return (
            f"{text}; if that sends messages of over 512 KiB, "
            "it needs the Fast DDS profile config/large_messages.xml"
        ), True

    def _other_topics(self) -> list[str]:
        own = self._node.get_name(), self._node.get_namespace()
        own_topics = dict(self._node.get_publisher_names_and_types_by_node(*own))
        return [
            f"{topic} ({', '.join(types)})"
            for topic, types in self._node.get_topic_names_and_types()
            if any(map(is_event_type, types))
            and topic not in own_topics
            and self._node.count_publishers(topic)
        ]
