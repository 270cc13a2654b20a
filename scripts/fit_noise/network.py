"""A small network of rectified layers, its fitting by AdamW, and the file in which the library reads it."""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Standardised inputs are held to this, here and in the library.
MOST_INPUT = 5
BATCH = 192
PEAK_RATE = 3e-3
WARM_UP_STEPS = 200


def logistic(odds: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(odds / 2)


@dataclass
class Network:
    means: Array
    spreads: Array
    weights: list[Array]
    biases: list[Array]

    def standardised(self, inputs: Array) -> Array:
        return np.clip((inputs - self.means) / self.spreads, -MOST_INPUT, MOST_INPUT)

    def activations(self, standardised: Array) -> list[Array]:
        layers = [standardised]
        for weights, biases in zip(self.weights, self.biases, strict=True):
            sums = layers[-1] @ weights + biases
            layers.append(sums if weights is self.weights[-1] else np.maximum(sums, 0, out=sums))
        return layers

    def __call__(self, inputs: Array) -> Array:
        return self.activations(self.standardised(inputs))[-1]

    def gradients(self, layers: list[Array], by_outputs: Array) -> list[Array]:
        """By the weights, and then by the biases."""
        by_sums = [by_outputs]
        for weights, layer in zip(self.weights[:0:-1], layers[-2:0:-1], strict=True):
            by_sums.insert(0, (by_sums[0] @ weights.T) * (layer > 0))
        by_weights = [layer.T @ slope for layer, slope in zip(layers[:-1], by_sums, strict=True)]
        return by_weights + [slope.sum(0) for slope in by_sums]


@dataclass(frozen=True)
class Schedule:
    hidden: tuple[int, ...]
    epochs: int
    decay: float
    jitter: float
    """The deviation of the noise that is added to the standardised inputs."""


@dataclass(frozen=True)
class Lesson:
    """An example has one row of inputs or several."""

    inputs: Array
    examples: int
    outputs: int
    rows_of: Callable[[Array], Array]
    gradient: Callable[[Array, Array], Array]
    """Of the loss by the outputs, given those and the examples' numbers."""


def fit(lesson: Lesson, schedule: Schedule, seed: int) -> Network:
    random = np.random.default_rng(seed)
    sizes = [lesson.inputs.shape[1], *schedule.hidden, lesson.outputs]
    network = Network(
        lesson.inputs.mean(0, np.float64).astype(np.float32),
        lesson.inputs.std(0, np.float64).clip(0.02).astype(np.float32),
        [random.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in pairwise(sizes)],
        [np.zeros(size, np.float32) for size in sizes[1:]],
    )
    network.weights[-1] *= 0.1
    inputs = network.standardised(lesson.inputs)
    jitters = schedule.jitter * random.standard_normal((20_000, sizes[0]), np.float32)
    parameters = network.weights + network.biases
    momenta = [np.zeros_like(parameter) for parameter in parameters]
    powers = [np.zeros_like(parameter) for parameter in parameters]
    orders = [random.permutation(lesson.examples)[: lesson.examples // BATCH * BATCH] for _ in range(schedule.epochs)]
    batches = np.concatenate(orders).reshape(-1, BATCH)
    for step, batch in enumerate(batches, 1):
        rows = inputs[lesson.rows_of(batch)]
        rows += jitters[random.integers(len(jitters) - len(rows)) :][: len(rows)]
        layers = network.activations(rows)
        gradients = network.gradients(layers, (lesson.gradient(layers[-1], batch) / BATCH).astype(np.float32))
        rate = PEAK_RATE * min(step / WARM_UP_STEPS, 1 - step / len(batches))
        for parameter, gradient, momentum, power in zip(parameters, gradients, momenta, powers, strict=True):
            # The tiny terms keep a dead unit's moments from becoming subnormal, which is slow.
            momentum += 0.1 * (gradient + 1e-15 - momentum)
            power += 0.01 * (gradient * gradient + 1e-20 - power)
            parameter -= rate * (momentum / (np.sqrt(power) + 1e-8) + schedule.decay * parameter)
    return network


def encoded(networks: Iterable[Network]) -> bytes:
    """As `noise/perceptron.rs` describes it."""

    def vector(values: Array) -> bytes:
        step = float(np.abs(values).max()) / 32767
        return struct.pack("<If", values.size, step) + np.rint(values / step).astype("<i2").tobytes()

    file = b""
    for network in networks:
        file += struct.pack("<I", len(network.weights)) + vector(network.means) + vector(network.spreads)
        for weights, biases in zip(network.weights, network.biases, strict=True):
            file += vector(weights) + vector(biases)
    return file
