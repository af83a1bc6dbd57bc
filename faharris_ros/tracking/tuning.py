"""The tracker's constants, found by a search. Distances are in pixels and times in seconds."""

# A feature is updated after about this much travel, and at least this often.
STEP = 1.4
LONGEST_WAIT = 0.011
FEWEST_EVENTS = 72

# Neighbouring pixels and bursts of events err together, so they count for less than their number.
ALIGNMENT_WEIGHT = 0.086
AMPLITUDE_WEIGHT = 0.037
AMPLITUDE_ERROR = 0.34  # relative
NOISE_MEMORY = 0.17

# Process noise. That of the velocity grows with the speed and with the recent acceleration.
VELOCITY_NOISE = 2500.0
VELOCITY_NOISE_BY_SPEED = 0.059
VELOCITY_NOISE_BY_ACCELERATION = 0.21
ACCELERATION_MEMORY = 0.066
ACCELERATION_TRUST = 0.74
POSITION_NOISE = 0.00093  # for each pixel of travel, like the next
ANGLE_NOISE = 2.2e-05

# A pixel fires once an edge has partly crossed it, so the events trail the scene.
LAG = 0.067

TEMPLATE_MEMORY = 350.0  # the sum of squared steps that a template holds
TEMPLATE_SMOOTHING = 0.019
TEMPLATE_SWEEPS = 2

BIRTH_EVENTS = 648
BIRTH_SHIFT = 1.1
BIRTH_CORRELATION = 0.28
BIRTH_SPEED_ERROR = 0.38  # relative
CONFIRMING_TRAVEL = 0.87
CONFIRMING_CORNERNESS = 0.068

# A track ends when its match or cornerness, averaged over this much travel, falls too low.
MATCH_MEMORY = 5.5
LEAST_MATCH = 0.45
CORNERNESS_MEMORY = 7.8
LEAST_CORNERNESS = 0.053
LARGEST_DEVIATION = 1.0
