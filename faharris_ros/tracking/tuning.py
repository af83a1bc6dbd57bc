"""The tracker's constants. ``faharris evaluate --only tuning`` searches for better ones.

Distances are in pixels and times in seconds. docs/tracker-design.md shows where each one acts.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    # A slice lasts for about this much travel, and at most this long.
    step: float = 1.8
    longest_slice: float = 0.034
    window_radius: float = 14.0
    window_power: float = 0.607

    # Neighbouring pixels and bursts of events err together, and count for less than their number.
    alignment_weight: float = 0.115
    amplitude_weight: float = 0.0426
    amplitude_error: float = 0.229  # relative
    step_gain_memory: float = 22.6
    first_step_gain: float = 1.16
    residual_memory: float = 0.408
    warp_gain: float = 0.013

    # The process noise of one feature, beyond the motion that all share.
    velocity_noise: float = 687.0
    velocity_noise_by_speed: float = 0.00318
    velocity_noise_by_acceleration: float = 0.384
    acceleration_memory: float = 0.0398
    position_noise: float = 0.000354  # for each pixel of travel

    # The filter on the shared motion, without a gyro and with one.
    shared_error: float = 0.324
    shared_velocity_gain: float = 0.87
    shared_acceleration_gain: float = 0.405
    shared_error_with_gyro: float = 0.144
    shared_velocity_gain_with_gyro: float = 0.506
    shared_acceleration_gain_with_gyro: float = 0.137
    shared_acceleration_memory: float = 0.059
    translation_share: float = 0.438
    gyro_error: float = 0.008  # rad/s, once its bias is taken off
    gyro_scale_error: float = 0.015
    flow_scatter: float = 0.03  # how far noise takes a velocity from the shared flow, relatively
    voting_age: float = 0.3  # until which a feature has less say in the shared motion

    shake_memory: float = 0.02  # for each pixel of vibration: its errors are averaged for so long
    shake_phase: float = 1.8  # rad of a vibration's cycle, for which a slice lasts at most
    lag_scatter: float = 0.3  # of the features' own latencies, relative to that of all

    nearness_memory: float = 1.19
    nearness_prior: float = 9.31
    nearness_slack: float = 0.5  # of a feature's parallax, which a wrong depth may explain
    first_depth_error: float = 0.4  # relative, and in addition to the next
    depth_error: float = 0.15
    rigid_error: float = 0.238
    straying_memory: float = 0.774
    largest_straying: float = 1.13
    usual_straying: float = 4.6  # times the geometric mean: without a calibration, all stray
    marker_match: float = 0.6  # a stray that matches this well may be on a moving object

    # Forward motion. The first two act in proportion to its speed, in depths a second.
    spreading: float = 2.4  # new features may be closer, as they will spread for so long
    forward_warp_gain: float = 0.14
    forward_life: float = 1.25  # for which a new feature must stay in view, at its present speed
    needed_life: float = 0.5  # the same while features are few
    neighbourhood: float = 0.1  # of the image's width, from which depth and slant are taken
    slant_quality: float = 0.5  # a power of the share that a plane explains
    slant_gain: float = 1.55  # as so wide a fit flattens a surface

    template_memory: float = 269.0  # the sum of squared steps that a template holds
    template_smoothing: float = 0.0127

    hysteresis: float = 0.13  # in contrast thresholds
    hysteresis_memory: float = 0.582
    hysteresis_damping: float = 0.136

    birth_travel: float = 4.0
    birth_events: float = 68.8
    blind_birth_events: float = 131.0
    steadiness: float = 0.681  # a cosine
    birth_shift: float = 0.277
    birth_shift_penalty: float = 0.139
    birth_correlation: float = 0.357
    birth_speed_error: float = 0.402  # relative
    centring_radius: float = 5.54
    weak_cornerness: float = 0.152
    confirming_travel: float = 0.368
    confirming_correlation: float = 0.45
    confirming_cornerness: float = 0.0302

    # A track ends when one of these, averaged over some travel, falls too low.
    match_memory: float = 3.16
    match_step: float = 1.0  # a shorter step is judged as if it were this long
    least_match: float = 0.43
    structure_memory: float = 5.13
    least_cornerness: float = 0.0444
    least_core_match: float = 0.471
    largest_deviation: float = 1.31
