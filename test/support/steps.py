"""Runs the steps of a kernel as plain Python. Each would take a second or more to compile."""

import types

import numpy as np

from faharris_ros.tracking.state import (
    CONFIRMED,
    SIDE,
    blank_features,
    blank_templates,
    blank_workspace,
)
from faharris_ros.tracking.tuning import Tuning

TUNING = Tuning()
_IN_PYTHON = {
    "int64": int,
    "uint64": int,
    "prefetch": lambda *_: None,
    "use_widest_vectors": lambda: None,
}


def interpreted(step, **replaced):
    """With all the steps that it calls, apart from those that are ``replaced``."""
    function = step.py_func
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = interpreted(names[name], **replaced)
    return types.FunctionType(function.__code__, names | _IN_PYTHON | replaced)


class Record:
    """One element of a structured array, with its fields as attributes, as Numba shows it."""

    def __init__(self, array, index=0):
        vars(self)["array"] = array = array[index : index + 1]
        for name in array.dtype.names:
            if array.dtype[name].names:
                vars(self)[name] = Record(array[name])
            elif array.dtype[name].shape:
                vars(self)[name] = array[name][0]

    def __getattr__(self, name):
        return self.array[name][0].item()

    def __setattr__(self, name, value):
        self.array[name][0] = value


def records(array):
    return [Record(array, index) for index in range(len(array))]


def new_work(size=(240, 180), **tuning):
    return Record(blank_workspace(size, Tuning(**tuning)))


def new_template():
    return Record(blank_templates(1))


def new_feature(**fields):
    feature = Record(blank_features(1))
    usual = {"status": CONFIRMED, "state": (120, 90, 0, 0), "warp": np.eye(2)}
    for name, value in (usual | {"nearness": 1, "step_gain": 1} | fields).items():
        setattr(feature, name, value)
    return feature


def positive_matrix(random, side):
    root = random.normal(size=(side, side))
    return root @ root.T + 0.1 * np.eye(side)


def some_warp(random):
    return np.eye(2) + random.uniform(-0.25, 0.25, (2, 2))


def packed(matrix):
    """xx, xy and yy, as a symmetric matrix is kept."""
    return np.asarray(matrix)[[0, 0, 1], [0, 1, 1]]


def unpacked(three):
    return np.asarray(three)[np.array([[0, 1], [1, 2]])]


def square(patch):
    """A view by row and column."""
    return patch.reshape(SIDE, SIDE)


def texture(seed, shift=(0, 0)):
    """A smooth picture, which can be drawn at any fraction of a pixel."""
    random, (down, across) = np.random.default_rng(seed), np.indices((SIDE, SIDE))
    angles, phases = np.arange(8) * np.pi / 8, random.uniform(0, 7, 8)
    waves = random.uniform(0.3, 0.6, 8) * [np.cos(angles), np.sin(angles)]
    places = np.stack([across - shift[0], down - shift[1]], -1)
    return np.sin(places @ waves + phases).sum(-1).astype(np.float32).ravel()


def gradient(patch):
    """[along u or v, element]"""
    return np.reshape(np.gradient(square(patch).astype(float))[::-1], (2, -1))
