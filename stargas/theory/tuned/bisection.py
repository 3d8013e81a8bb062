"""The highest point of many sampled curves, each with several maxima and kinks.

Near a maximum a curve is concave, so between two samples it stays under the chords on either
side, extended. A span is kept while that tent rises above the best value seen. The caller samples
the middle of every kept span, and the halves are judged again.
"""

import numpy as np

from stargas.theory.compiler import compilable, compiled

# Columns of an array of spans. A turn is how far the slope falls at an end of the span.
OWNER, LEFT, RIGHT, LEFT_VALUE, RIGHT_VALUE, LEFT_TURN, RIGHT_TURN, SPAN_COLUMNS = range(8)
MAX_ROUNDS = 12

Span = tuple[float, float, float, float, float, float, float]


@compilable
def _turn(x0: float, x1: float, x2: float, y0: float, y1: float, y2: float) -> float:
    """The fall in slope at x1. Zero where the curve is convex, or a sample is missing."""
    turn = (y1 - y0) / (x1 - x0) - (y2 - y1) / (x2 - x1)
    return turn if turn > 0 else 0.0


@compilable
def _keep(spans: np.ndarray, count: int, span: Span, bar: float) -> int:
    """Append a span if the curve could pass `bar` inside it. Returns the new count."""
    _, left, right, left_value, right_value, left_turn, right_turn = span
    apex = right_turn / (left_turn + right_turn + 1e-300)
    tent = left_value + apex * (right_value - left_value + left_turn * (right - left))
    # Two close maxima have a valley between them, so allow for one as sharp as either end.
    twin = (left_value + right_value) / 2 + 0.15 * max(left_turn, right_turn) * (right - left)
    if max(tent, twin) > bar:
        for column in range(SPAN_COLUMNS):
            spans[count, column] = span[column]
        return count + 1
    return count


@compiled
def first_spans(x: np.ndarray, y: np.ndarray, best: np.ndarray, threshold: float) -> np.ndarray:
    """The spans of y(curve, x) that could beat `best` by the share `threshold`. NaN is a gap."""
    spans, count = np.empty((y.size, SPAN_COLUMNS)), 0
    for curve in range(y.shape[0]):
        bar, left, values = best[curve] * (1 + threshold), 0.0, y[curve]
        for j in range(x.size - 1):
            right = 0.0
            if j + 2 < x.size:
                right = _turn(x[j], x[j + 1], x[j + 2], values[j], values[j + 1], values[j + 2])
            # Coarse samples can put a valley at one end of a span that still holds a peak.
            turns = max(left, right / 2), max(right, left / 2)
            span = (float(curve), x[j], x[j + 1], values[j], values[j + 1], *turns)
            count, left = _keep(spans, count, span, bar), right
    return spans[:count]


@compiled
def halve(spans: np.ndarray, middle: np.ndarray, best: np.ndarray, threshold: float) -> np.ndarray:
    """The halves that could still beat `best`, given the value in the middle of each span."""
    halves, count = np.empty((2 * middle.size, SPAN_COLUMNS)), 0
    for j in range(middle.size):
        owner, x0, x2 = spans[j, OWNER], spans[j, LEFT], spans[j, RIGHT]
        x1, y0, y1, y2 = (x0 + x2) / 2, spans[j, LEFT_VALUE], middle[j], spans[j, RIGHT_VALUE]
        turn = _turn(x0, x1, x2, y0, y1, y2)
        left = max(spans[j, LEFT_TURN] - turn / 2, turn)
        right = max(spans[j, RIGHT_TURN] - turn / 2, turn)
        bar = best[int(owner)] * (1 + threshold)
        count = _keep(halves, count, (owner, x0, x1, y0, y1, left, turn or left / 2), bar)
        count = _keep(halves, count, (owner, x1, x2, y1, y2, turn or right / 2, right), bar)
    return halves[:count]
