"""The events of the sensor's pixels, with their mismatch, lag, refractory period and noise."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from numba import njit

from faharris_ros.events import NS_PER_US, Events
from faharris_ros.simulation.room.rays import HEIGHT, WIDTH
from faharris_ros.simulation.room.sequence import RoomSequence, grid
from faharris_ros.simulation.room.textures import Floats, Image

_LONGEST_STEP, _STEP_PIXELS = 0.004, 0.5
_STEPS_A_VIBRATION, _STEPS_A_SLIDE = 16, 60
_RENDERERS = 3  # threads


def sense(sequence: RoomSequence) -> Iterator[Events]:
    """A packet for each step of the simulation, in order of time."""
    random, sensor, count = sequence.random(3), sequence.sensor, WIDTH * HEIGHT
    thresholds = sensor.threshold * random.lognormal(0, sensor.mismatch, (count, 2))
    hot = random.choice(count, sensor.hot_pixels)
    light = np.log(sequence.render(0).ravel()).astype(np.float64)
    level, reference = light, light + random.uniform(-0.5, 0.5, count) * sensor.threshold
    wakes, jitters = np.full(count, -1.0), random.normal(1, sensor.jitter, 1_000_003)
    for now, step, image in _images(sequence):
        lag, new_light = sensor.lag * np.clip(0.2 / image, 0.5, 4), np.log(image)
        behind = (new_light - light) * lag / step  # the exact response to a ramp
        new_level = new_light - behind + (level - light + behind) * np.exp(-step / lag)
        fired = _fire(
            level, new_level, reference, wakes, thresholds, jitters,
            int(random.integers(len(jitters))), now, step, sensor.refractory,
        )  # fmt: skip
        noise_rate = sensor.noise_rate
        if sequence.cover:
            noise_rate += sequence.cover.noise_rate * sequence.cover.closure(now)
        noisy = np.concatenate([
            random.integers(count, size=random.poisson(noise_rate * count * step)),
            hot[random.random(len(hot)) < sensor.hot_rate * step],
        ])  # fmt: skip
        when, is_on = now + step * random.random(len(noisy)), random.random(len(noisy)) < 0.7
        rows = np.vstack([fired, np.column_stack([when, noisy, is_on])])
        t, pixel, p = rows[np.argsort(rows[:, 0], kind="stable")].T
        y, x = np.divmod(pixel.astype(np.uint16), np.uint16(WIDTH))
        yield Events(np.rint(t * 1e6).astype(np.int64) * NS_PER_US, x, y, p.astype(np.uint8))
        light, level = new_light, new_level


def _images(sequence: RoomSequence) -> Iterator[tuple[float, float, Image]]:
    """Each step's start and length, and the light at its end, which is rendered ahead."""
    ahead: deque[tuple[float, float, Future[Image]]] = deque()
    now, step, number = 0.0, _LONGEST_STEP, 0
    with ThreadPoolExecutor(_RENDERERS) as renderers:
        while now < sequence.duration or ahead:
            while now < sequence.duration and len(ahead) < 2 * _RENDERERS:
                if number % 4 == 0:
                    step = sequence.coarseness * _step_at(sequence, now + 2 * step)
                ahead.append((now, step, renderers.submit(sequence.render, now + step)))
                now, number = now + step, number + 1
            start, length, image = ahead.popleft()
            yield start, length, image.result().ravel()


def _step_at(sequence: RoomSequence, t: float) -> float:
    """So short that the light changes about evenly within it."""
    longest, cover = _LONGEST_STEP, sequence.cover
    if cover and cover.closure(t) == 1 == cover.closure(t + 4 * longest):
        return longest
    if cover and cover.closure(t) + cover.closure(t + 4 * longest) > 0:
        longest = min(longest, cover.slide / _STEPS_A_SLIDE)
    if sequence.vibration:
        longest = min(longest, 1 / (_STEPS_A_VIBRATION * sequence.vibration.frequency))
    probes = grid(np.linspace(0, WIDTH - 1, 9), np.linspace(0, HEIGHT - 1, 7)).reshape(-1, 2)
    fastest = np.hypot(*sequence.flow(t, probes).T).max()
    if sequence.walker:
        fastest += sequence.walker.fastest * sequence.calibration[0]
    return float(min(longest, _STEP_PIXELS / (fastest + 1e-9)))


@njit(nogil=True)
def _fire(
    before: Floats, after: Floats, reference: Floats, wakes: Floats, thresholds: Floats,
    jitters: Floats, first_jitter: int, now: float, step: float, refractory: float,
) -> Floats:  # fmt: skip
    """Rows of time, pixel and polarity. A pixel is blind after an event, and then starts anew."""
    rows, count = np.empty((len(before) * (int(step / refractory) + 1), 3)), 0
    for pixel in range(len(before)):
        slope, t = (after[pixel] - before[pixel]) / step, now
        while wakes[pixel] < now + step:
            if wakes[pixel] >= 0:
                t, wakes[pixel] = wakes[pixel], -1.0
                jitter = jitters[(first_jitter + pixel + count) % len(jitters)]
                reference[pixel] = before[pixel] + slope * (t - now)
                reference[pixel] += (jitter - 1) * thresholds[pixel, 0]
            is_on = int(after[pixel] > reference[pixel])
            target = reference[pixel] + (2 * is_on - 1) * thresholds[pixel, is_on]
            if (after[pixel] > target) != is_on:
                break
            t = min(max(t, now + (target - before[pixel]) / (slope + 1e-30)), now + step)
            rows[count] = t, float(pixel), float(is_on)
            count, wakes[pixel] = count + 1, t + refractory
    return rows[:count].copy()
