"""The tracker's constants, found by a search. Distances are in pixels and times in seconds."""

# A feature is updated after about this much travel, and at least this often.
STEP = 1.4
LONGEST_WAIT = 0.011
FEWEST_EVENTS = 66

# Neighbouring pixels and bursts of events err together, so they count for less than their number.
ALIGNMENT_WEIGHT = 0.11
AMPLITUDE_WEIGHT = 0.028
AMPLITUDE_ERROR = 0.23  # relative
NOISE_MEMORY = 0.36

# Process noise. That of the velocity grows with the speed and with the recent acceleration.
VELOCITY_NOISE = 3500.0
VELOCITY_NOISE_BY_SPEED = 0.047
VELOCITY_NOISE_BY_ACCELERATION = 0.43
ACCELERATION_MEMORY = 0.037
ACCELERATION_TRUST = 0.91
POSITION_NOISE = 0.00037  # for each pixel of travel, like the next
ANGLE_NOISE = 2.6e-05

TEMPLATE_MEMORY = 250.0  # the sum of squared steps that a template holds
TEMPLATE_SMOOTHING = 0.009
TEMPLATE_SWEEPS = 2

BIRTH_EVENTS = 936
BIRTH_SHIFT = 0.97
BIRTH_CORRELATION = 0.29
BIRTH_SPEED_ERROR = 0.38  # relative
CONFIRMING_TRAVEL = 0.37
CONFIRMING_CORNERNESS = 0.035

# A track ends when its match or cornerness, averaged over this much travel, falls too low.
MATCH_MEMORY = 3.4
LEAST_MATCH = 0.43
CORNERNESS_MEMORY = 7.7
LEAST_CORNERNESS = 0.032
LARGEST_DEVIATION = 1.5
