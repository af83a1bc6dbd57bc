"""Counts lost messages from whichever evidence the middleware and the message type give."""

# So that a publisher that has run for long is not taken for one whose start was missed.
_LONGEST_MISSED_START = 10_000  # messages


class Losses:
    """A loss on the way can show in three ways at once, so the largest of those counts is taken.

    Numbers are comparable only within one publisher, so the caller shows none while there are more.
    """

    def __init__(self) -> None:
        self.reported = 0  # by the middleware, which misses some kinds of loss
        self.overflowed = 0  # pushed out of the node's own queue
        self.missed_starts = 0  # sent by a new publisher before it had found the node
        self.is_complete = True  # false once a loss could have gone unseen
        self.doubts_start = False  # the publisher's first message may have been held up
        self._by_publication = self._by_packet = 0
        self._publication: int | None = None
        self._next_packet: int | None = None

    @property
    def total(self) -> int:
        on_the_way = max(self.reported, self._by_publication, self._by_packet)
        return on_the_way + self.overflowed + self.missed_starts

    def forget_publisher(self) -> None:
        self._publication = self._next_packet = None

    def see_publication(self, number: int, is_new_publisher: bool = False) -> None:
        """The middleware's number of a message. Each publisher counts from 1."""
        if self._publication is not None and number > self._publication:
            self._by_publication += number - self._publication - 1
        elif is_new_publisher and number <= _LONGEST_MISSED_START:
            self.missed_starts += number - 1
        elif self.doubts_start and number > 1:
            self.is_complete = False
        self._publication, self.doubts_start = number, False

    def see_packet(self, sequence: int | None) -> None:
        """``None`` for a message that arrived but gave no EventPacket.seq."""
        if sequence is None:
            sequence = self._next_packet
        elif self._next_packet is not None:
            self._by_packet += max(0, sequence - self._next_packet)
        self._next_packet = None if sequence is None else sequence + 1
