"""Sizes beyond which input is refused before anything is allocated for it."""

# The widest that the evt3 and libcaer_cmp encodings can address.
MAX_SENSOR_SIDE = 2048

# A third of a second at a DAVIS240C's highest rate: 64 MiB as an EventArray.
MAX_EVENTS_PER_MESSAGE = 1 << 22
