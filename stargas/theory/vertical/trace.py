"""One wave against time, in a resolved disk."""

import math

import numpy as np

from stargas.theory.green import forced_response
from stargas.theory.trace import Trace
from stargas.theory.vertical.green import impulse_response, induced_response
from stargas.theory.vertical.layers import Layers
from stargas.theory.wave import Clock, Wave, even_step, wavenumber


class ResolvedTrace(Trace):
    most_nodes = 20_000

    def __init__(self, layers: Layers, wave: Wave) -> None:
        super().__init__(layers.disk, wave)
        self.layers = layers

    def node_count(self, clock: Clock, start: float, stop: float) -> int:
        return math.ceil((stop - start) / even_step(clock, start, stop)) + 1

    def nodes(
        self, clock: Clock, start: float, stop: float, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        h = even_step(clock, start, stop)
        return start + h * np.arange(count), np.full(count, h)

    def curves(self, t: np.ndarray, h: np.ndarray, external: np.ndarray | None) -> np.ndarray:
        layers, wave = self.layers, self.wave
        if external is None:
            y = impulse_response(layers, wave, t, slice(1))[..., 0]
        else:
            passive = self.disk._replace(strength=np.zeros_like(self.disk.strength))
            direct = forced_response(passive, wave, t, h, external).T
            y = induced_response(layers, wave, t, direct[..., None])[..., 0]
            y[:, layers.first] += direct
        at_midplane = np.add.reduceat(y * layers.at_midplane(wavenumber(wave, t)), layers.first, 1)
        return np.hstack([y[:, layers.first], at_midplane]).T
