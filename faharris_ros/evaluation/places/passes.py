"""The walks on which places are judged."""

from dataclasses import replace

from faharris_ros.simulation.room.catalogue import SEQUENCES, tour
from faharris_ros.simulation.room.sequence import RoomSequence, Sensor

_AGAIN = replace(SEQUENCES["moderate"], duration=12)
_APPROACHED = {
    2: RoomSequence(seed=41, duration=12, sensor=Sensor(threshold=0.31, lag=1.6e-3)),
    3: RoomSequence(seed=42, duration=12, sensor=Sensor(threshold=0.24, noise_rate=0.8)),
    4: RoomSequence(seed=44, duration=12, sensor=Sensor(threshold=0.29, mismatch=0.15)),
    5: RoomSequence(seed=45, duration=12, sensor=Sensor(threshold=0.26, lag=0.6e-3)),
}
_FAR, _NEAR = -0.8, 1.2  # 4 and 2 m from the wall

PASSES = SEQUENCES | {
    "dim, other walk": replace(SEQUENCES["dim"], walk=6, duration=12),
    "rolled -46": replace(_AGAIN, walk=4, roll=-0.8),
    "rolled 90": replace(_AGAIN, walk=5, roll=1.5708),
    "rolled 138": replace(_AGAIN, walk=1, roll=2.4),
    "far 1": replace(_AGAIN, walk=2, advance=_FAR),
    "near 1": replace(_AGAIN, walk=3, advance=_NEAR),
    **{f"far {n}": replace(room, advance=_FAR) for n, room in _APPROACHED.items()},
    **{f"near {n}": replace(room, walk=1, advance=_NEAR) for n, room in _APPROACHED.items()},
    "plain 2": replace(SEQUENCES["plain"], seed=43, sensor=Sensor(threshold=0.26)),
    "tour": tour(),
}

# A pass, and the one whose map it is looked up in. Without one, it builds its own.
TRIALS = [
    *[(name, "") for name in SEQUENCES],
    ("moderate", "dim"),
    *[(name, "moderate") for name in PASSES if name.startswith(("dim", "rolled"))],
    *[(f"near {n}", f"far {n}") for n in (1, *_APPROACHED)],
    ("plain 2", ""),
    ("tour", ""),
]

# With the tour and one pass of each seed above, these make over ten minutes of different rooms.
OTHER_ROOMS = [
    RoomSequence(
        seed=200 + number,
        contrast=(1, 1, 0.5, 1, 0.15, 1)[number % 6],
        sensor=Sensor(threshold=(0.25, 0.33, 0.21)[number % 3], noise_rate=(0.3, 1)[number % 2]),
        coarseness=3,
    )
    for number in range(16)
]
