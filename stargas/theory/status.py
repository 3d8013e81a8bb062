"""The outcomes that a result can have."""

from enum import IntEnum


class Status(IntEnum):
    """What became of a result. Compare a `status` with these, or with their names as text.

    A Dataset holds the codes. Once they leave it, as `.values` or in a file that plain xarray
    opens, they are only numbers. The table that `lookup_table` returns holds the names.

    Attributes
    ----------
    pending
        0: a survey has not computed it yet.
    ok
        1: the result can be used.
    unstable
        2: Q_eff ≤ 1, so there is no amplification.
    at_edge
        3: a lower bound, because the maximum lies at an end of the range searched.
    failed
        4: a survey's worker raised an error.
    outside
        5: stable, but beyond the precomputed grid of `lookup`, or what the solver can resolve.
    invalid
        6: an input is blank, or a stable disk is beyond the supported range.
    nonlinear
        7: a magnetised wave grows over 10,000 times. The number is right, but a real wave would
        long since have left the linear theory.
    overflow
        8: it grows over 1e30 times, beyond the arithmetic. The amplification is infinite.

    Examples
    --------
    >>> import stargas
    >>> result = stargas.max_amplification([stargas.Disk(Qs=2), stargas.Disk(Qs=0.8)])
    >>> (result.status == "ok").values
    array([ True, False])
    >>> [stargas.Status(code).name for code in result.status.values]
    ['ok', 'unstable']
    """

    pending = 0
    ok = 1
    unstable = 2
    at_edge = 3
    failed = 4
    outside = 5
    invalid = 6
    nonlinear = 7
    overflow = 8

    def __eq__(self, other: object) -> bool:
        return self.name == other if isinstance(other, str) else int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return self.name != other if isinstance(other, str) else int.__ne__(self, other)

    __hash__ = int.__hash__


BLANK = -1  # in place of a status, for a pixel that is blank in a map
RUNAWAYS = (Status.nonlinear, Status.overflow)  # what only a disk with a field can have
ANSWERED = (Status.ok, Status.at_edge, *RUNAWAYS)  # each has an amplification
SOLVED = (Status.ok, Status.unstable, Status.at_edge, *RUNAWAYS)  # what a supported disk can have
OUTCOMES = tuple(sorted([*SOLVED, Status.outside, Status.invalid]))  # and one that nobody checked
