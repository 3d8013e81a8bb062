"""The highest point of many sampled curves, each with several maxima and kinks.

A curve is first scanned. Then the spans between samples in which a higher point could hide are cut
into pieces, and last the top is polished. The caller does the sampling: these
functions say where.
"""

import math
from typing import NamedTuple

import numpy as np

from stargas.theory.compiler import compilable, compiled

POLISH = 1  # in place of a number of pieces

# Two close maxima have a valley between them. A span is allowed one as sharp as either of its
# ends, which lifts it by this share of (fall in slope × width). Held by the "twin peaks" case of
# test_peaks_far_from_the_usual_window.
_TWIN_PEAKS = 0.15
# A curve that bends this much more at a span than next to it may have a cusp there. Held by
# test_a_maximum_at_a_cusp.
_SMOOTH = 2.0


class Curves(NamedTuple):
    """Samples on (curve, sample), in order of x. Each curve uses the first `size` of its row."""

    x: np.ndarray
    y: np.ndarray
    size: np.ndarray
    cusp_pieces: int  # that a span which may hold a corner is cut into; POLISH if none can


class Samples(NamedTuple):
    """A list of points, each on one of the curves."""

    curve: np.ndarray
    x: np.ndarray
    y: np.ndarray


def empty_curves(count: int, samples: int, cusp_pieces: int = POLISH) -> Curves:
    """Room for so many samples on each of so many curves."""
    return Curves(
        np.empty((count, samples)),
        np.empty((count, samples)),
        np.zeros(count, np.int64),
        cusp_pieces,
    )


def empty_samples(count: int) -> Samples:
    """Room for so many."""
    return Samples(np.empty(count, np.int64), np.empty(count), np.empty(count))


@compiled
def add_samples(curves: Curves, new: Samples, count: int) -> None:
    """Put the first `count` samples in their places."""
    x, y = curves.x, curves.y
    for sample in range(count):
        c = new.curve[sample]
        j = curves.size[c]
        curves.size[c] = j + 1
        while j and x[c, j - 1] > new.x[sample]:
            x[c, j], y[c, j] = x[c, j - 1], y[c, j - 1]
            j -= 1
        x[c, j], y[c, j] = new.x[sample], new.y[sample]


@compiled
def next_samples(curves: Curves, pieces: int, gain: np.ndarray, new: Samples) -> int:
    """List the places at which a curve might beat its best by `gain[curve]`, and count them.

    These cut each such span into `pieces`. POLISH gives the top of the highest parabola instead,
    but cuts up the spans that may hold a cusp, if the curves have any.
    """
    listed = 0
    for c in range(len(curves.size)):
        x, y, size = curves.x[c], curves.y[c], curves.size[c]
        best = 0.0
        for j in range(size):
            best = max(best, y[j])
        bar, top = best + gain[c], math.nan
        # Minus the second divided difference: at the span's two ends, and at the samples beyond.
        before, left, right, after = 0.0, 0.0, 0.0, _bend(x, y, 1, size)
        for j in range(size - 1):
            before, left, right, after = left, right, after, _bend(x, y, j + 2, size)
            width, rise = x[j + 1] - x[j], y[j + 1] - y[j]
            cuts = pieces
            if pieces == POLISH:
                gentlest = min(min(before, left), min(right, after))
                cuts = curves.cusp_pieces if max(left, right) > _SMOOTH * gentlest else POLISH
            if cuts != POLISH:
                # The slope falls at a sample by its bend times the width of the spans beside it.
                left_fall = left * width * (x[j + 1] - x[max(j - 1, 0)])
                right_fall = right * width * (x[min(j + 2, size - 1)] - x[j])
                if y[j] + _ceiling(rise, left_fall, right_fall) > best + gain[c]:
                    for cut in range(1, cuts):
                        new.curve[listed], new.x[listed] = c, x[j] + width * cut / cuts
                        listed += 1
            elif left + right > 0:
                bend = (left + right) / 2 if min(left, right) > 0 else left + right
                shift = (width + rise / (bend * width)) / 2
                if 0 < shift < width and y[j] + bend * shift * shift > bar:
                    leeway = min(math.sqrt(gain[c] / bend), min(shift, width - shift))
                    bar, top = y[j] + bend * shift * shift, _rounded(x[j] + shift, leeway)
        if not math.isnan(top):
            new.curve[listed], new.x[listed] = c, top
            listed += 1
    return listed


@compilable
def _bend(x: np.ndarray, y: np.ndarray, j: int, size: int) -> float:
    """Zero where the curve is convex, and at its ends."""
    if j + 1 >= size:
        return 0.0
    fall = (y[j] - y[j - 1]) / (x[j] - x[j - 1]) - (y[j + 1] - y[j]) / (x[j + 1] - x[j])
    return max(fall / (x[j + 1] - x[j - 1]), 0.0)


@compilable
def _ceiling(rise: float, left_fall: float, right_fall: float) -> float:
    """The most that a curve can gain within a span of unit width, from the falls in its slope.

    Near a maximum a curve is concave, so it stays under the chords on either side, extended.
    """
    # Coarse samples can put a valley at one end of a span that still holds a peak.
    left_fall, right_fall = max(left_fall, right_fall / 2), max(right_fall, left_fall / 2)
    under_chords = right_fall / (left_fall + right_fall + 1e-300) * (rise + left_fall)
    return max(under_chords, rise / 2 + _TWIN_PEAKS * max(left_fall, right_fall))


@compilable
def _rounded(x: float, leeway: float) -> float:
    """The roundest binary fraction near x. Similar curves then ask for the same place."""
    unit = 1.0
    while unit > leeway:
        unit /= 2
    return math.floor(x / unit + 0.5) * unit
