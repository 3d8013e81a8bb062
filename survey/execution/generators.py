"""Keep workers from replaying one stream, where a model draws from generators of its own."""

import io
import pickle
import random
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

_KINDS = np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random


class Generators:
    """Those that every worker may hold in the same state: pickled, forked, or seeded on import.

    One is reseeded only once `compute` has drawn from it, so that what a model builds from a
    fixed seed as it starts is the same on every worker.
    """

    def __init__(self, loaded: Iterable[object]) -> None:
        self._found: list[Any] = [np.random, *_generators_among(loaded)]
        self._unused: list[tuple[Any, bytes]] = []

    def watch(self, modules: Iterable[str]) -> None:
        random.seed()  # Dask draws from this one too, so its use by the model cannot be told
        for module in filter(None, map(sys.modules.get, modules)):
            self._found += _generators_among(list(vars(module).values()))
        self._unused = [(generator, _state(generator)) for generator in self._found]

    def reseed_those_used(self) -> bool:
        """Whether there were any. If so, what was just computed may be a replay."""
        used = [generator for generator, state in self._unused if _state(generator) != state]
        self._unused = [pair for pair in self._unused if pair[0] not in used]
        for generator in used:
            if isinstance(generator, np.random.Generator):
                generator = generator.bit_generator
            if isinstance(generator, np.random.BitGenerator):
                generator.state = type(generator)().state
            elif isinstance(generator, random.Random):
                generator.seed()
            else:
                kind = getattr(np.random, generator.get_state(legacy=False)["bit_generator"])
                generator.set_state(np.random.RandomState(kind()).get_state(legacy=False))
        return bool(used)


def _generators_among(things: Iterable[object]) -> list[Any]:
    kinds = ((thing, type(thing)) for thing in things)
    return [t for t, kind in kinds if issubclass(kind, _KINDS) and kind is not random.SystemRandom]


def _state(generator: Any) -> bytes:
    return pickle.dumps(generator.get_state(legacy=False) if generator is np.random else generator)


def load_with_generators(pickled: bytes) -> tuple[Any, Generators]:
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    model = unpickler.load()
    return model, Generators(unpickler.memo.copy().values())
