"""Counts lost messages from whichever evidence the middleware and the message type give."""


class Losses:
    """The same loss can show in all three ways, so the largest count is the total.

    Numbers are comparable only within one publisher, so the caller shows none while there are more.
    """

    def __init__(self) -> None:
        self.reported = 0  # by the middleware, which misses those pushed out of a full queue
        self._by_publication = self._by_packet = 0
        self._publication: int | None = None
        self._next_packet: int | None = None

    @property
    def total(self) -> int:
        return max(self.reported, self._by_publication, self._by_packet)

    def forget_publisher(self) -> None:
        self._publication = self._next_packet = None

    def see_publication(self, number: int) -> None:
        self._by_publication += max(0, number - (self._publication or number) - 1)
        self._publication = number

    def see_packet(self, sequence: int | None) -> None:
        """``None`` for a message that arrived but gave no EventPacket.seq."""
        if sequence is None:
            sequence = self._next_packet
        elif self._next_packet is not None:
            self._by_packet += max(0, sequence - self._next_packet)
        self._next_packet = None if sequence is None else sequence + 1
