"""All that defines a store, fixed when the store is created."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from math import prod
from typing import Any

import numpy as np

from survey.axes import TEXT, as_dtype, axis_values, constant_value, show, stored_dtype
from survey.errors import Refused
from survey.grid import FEWEST_CHUNKS, Box, Layout, Where, box_shape, plan_layout
from survey.model import FAILED, OK, PENDING, POINT, STATUS, Cost, Survey, is_cellwise, untimed
from survey.store.points import PointTable, describe_points
from survey.store.shards import fill_value
from survey.streams import SEED, check_streams, wants_rng

# 2 adds points, and axes of integers and of text. 3 adds variables with dimensions of their own,
# booleans, complex numbers, and constants of integers and of text.
FORMATS = (1, 2, 3)
MAX_AXIS = 100_000
MAX_CELLS = 10**13
_FINER_IF_CELLWISE = 4


@dataclass(frozen=True)
class Array:
    """A variable as it is stored."""

    dims: tuple[str, ...]
    dtype: str
    attrs: Mapping[str, Any]
    own: Mapping[str, int] = field(default_factory=dict)  # each cell's dimensions, after `dims`

    @property
    def cell_shape(self) -> tuple[int, ...]:
        return tuple(self.own.values())


@dataclass(frozen=True)
class Findings:
    """What the first run learnt of the model. No stored value depends on it."""

    fingerprint: Mapping[str, str] = field(default_factory=dict)
    call_seconds: float = 0.0
    cell_seconds: float = 0.0  # 0 if it was not timed
    separable: Sequence[str] = field(default_factory=list)  # axes that may be cut anywhere
    largest: Mapping[str, float] = field(default_factory=dict)  # seen of each variable

    def cost(self, survey: Survey) -> Cost:
        if survey.cost is not untimed or not self.cell_seconds:
            return survey.cost
        return lambda sizes: self.call_seconds + self.cell_seconds * prod(sizes.values())


@dataclass(frozen=True)
class Manifest:
    version: str
    settings: Mapping[str, Any]
    axes: Mapping[str, np.ndarray]  # all of the layout's dimensions but `point`
    constants: Mapping[str, float | str]
    arrays: Mapping[str, Array]  # `status` comes last, and is written last
    flags: Mapping[str, int]
    layout: Layout
    coord_attrs: Mapping[str, Mapping[str, Any]]
    attrs: Mapping[str, Any]
    points: PointTable | None = None
    own_axes: Mapping[str, np.ndarray] = field(default_factory=dict)  # those that have values
    findings: Findings = field(default_factory=Findings)

    @property
    def format(self) -> int:
        """The oldest that can hold this store, so that old releases open all that they can."""
        if any(a.own or np.dtype(a.dtype).kind in "bc" for a in self.arrays.values()):
            return 3
        if not all(isinstance(value, float) for value in self.constants.values()):
            return 3
        return 2 if self.points or any(v.dtype.kind != "f" for v in self.axes.values()) else 1

    def inputs(self, where: Where) -> dict[str, np.ndarray]:
        """The values of the axes at these cells, then the constants."""
        sides = zip(self.layout.dims, where, strict=True)
        axes = {dim: self.axes[dim][at] if dim in self.axes else rows(at) for dim, at in sides}
        return axes | {name: np.array(value) for name, value in self.constants.items()}

    def describe(self, box: Box) -> dict[str, str]:
        """The range of each axis in a box, in words."""
        ends = self.inputs([np.unique([side.start, side.stop - 1]) for side in box])
        return {dim: " to ".join(map(show, ends[dim])) for dim in self.layout.dims}

    def is_cut_like(self, other: "Manifest") -> bool:
        return (self.layout, self.findings) == (other.layout, other.findings)

    def chunk_shape(self, name: str) -> tuple[int, ...]:
        array = self.arrays[name]
        return self.layout.pick(self.layout.chunk, array.dims) + array.cell_shape

    def blank(self, box: Box) -> dict[str, np.ndarray]:
        """Every array on a box, with no values yet."""
        shape, pick = box_shape(box), self.layout.pick
        return {
            name: np.full(pick(shape, a.dims) + a.cell_shape, fill_value(a.dtype), a.dtype)
            for name, a in self.arrays.items()
        }

    def shard_key(self, name: str, tile: int) -> str:
        index = self.layout.pick(self.layout.tile_index(tile), self.arrays[name].dims)
        return f"{name}/c." + ".".join(map(str, index)) + ".0" * len(self.arrays[name].own)

    def shard_keys(self, tile: int) -> dict[str, str]:
        """The files that a tile owns. Of one that tiles share, the first of them is the owner."""
        index, is_first = self.layout.tile_index(tile), self.layout.is_first
        return {
            n: self.shard_key(n, tile) for n, a in self.arrays.items() if is_first(index, a.dims)
        }

    def borrowed(self, tile: int) -> list[str]:
        """The variables whose file this tile shares, and another owns."""
        index, is_first = self.layout.tile_index(tile), self.layout.is_first
        return [name for name, array in self.arrays.items() if not is_first(index, array.dims)]

    def borrowed_keys(self, tile: int) -> list[str]:
        """The files that a tile's cells need besides its own: shared ones, and its points."""
        keys = [self.shard_key(name, tile) for name in self.borrowed(tile)]
        if points := self.points:
            blocks = points.blocks(self.layout.tile_box(tile)[0])
            keys += [points.key(name, block) for name in points.dtypes for block in blocks]
        return keys

    def to_json(self) -> bytes:
        fields: dict[str, Any] = {"format": self.format} | asdict(self)
        dtypes: dict[str, str] = {}
        for group in ("axes", "own_axes", "constants"):
            given = {name: np.asarray(values) for name, values in getattr(self, group).items()}
            dtypes |= {name: stored_dtype(name, values.dtype) for name, values in given.items()}
            # As text, since JSON has no infinity.
            fields[group] = {name: values.astype(str).tolist() for name, values in given.items()}
        if self.findings == Findings():
            del fields["findings"]
        if self.format < 3:
            del fields["own_axes"]
            dtypes = {name: dtypes[name] for name in self.axes}
            for array in fields["arrays"].values():
                del array["own"]
        if self.format == 1:
            del fields["points"]
        else:
            fields["dtypes"] = dtypes
        return json.dumps(fields).encode()

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Manifest":
        dtypes = {n: str if d == TEXT else d for n, d in fields.get("dtypes", {}).items()}

        def values(group: str) -> dict[str, np.ndarray]:
            return {n: np.array(v, dtypes.get(n, float)) for n, v in fields.get(group, {}).items()}

        return cls(
            version=fields["version"],
            settings=fields["settings"],
            axes=values("axes"),
            constants={name: value.item() for name, value in values("constants").items()},
            arrays={
                name: Array(tuple(a["dims"]), a["dtype"], a["attrs"], a.get("own", {}))
                for name, a in fields["arrays"].items()
            },
            flags=fields["flags"],
            layout=Layout(**{name: tuple(v) for name, v in fields["layout"].items()}),
            coord_attrs=fields["coord_attrs"],
            attrs=fields["attrs"],
            points=PointTable(**fields["points"]) if fields.get("points") else None,
            own_axes=values("own_axes"),
            findings=Findings(**fields.get("findings", {})),
        )


def rows(at: slice | np.ndarray) -> np.ndarray:
    return np.arange(at.start, at.stop) if isinstance(at, slice) else at


def plan(survey: Survey, stored: Manifest | None = None) -> Manifest:
    """Check a survey, and choose its tiles. `stored` is what it will be compared with."""
    dtypes = survey.dtypes
    axes = {name: axis_values(name, v, dtypes.get(name)) for name, v in survey.axes.items()}
    sizes = {name: len(values) for name, values in axes.items()}
    check_size(sizes)
    points, columns = None, []
    if survey.points is not None:
        points = describe_points(survey.points, dtypes, stored.points if stored else None)
        check_size(sizes, points.rows)
        sizes, columns = {POINT: points.rows} | sizes, [POINT, *points.dtypes]
    if not sizes:
        raise Refused("The survey has no axes. Give it at least one, or points.")
    if strays := [name for name in dtypes if name not in (*axes, *columns[1:], *survey.constants)]:
        raise Refused(f"dtypes names {strays[0]!r}, which is neither an axis nor a column.")
    flags = _flags(survey.outcomes)
    own_sizes, own_axes = _own_dims(survey)
    names = [*axes, *columns, *survey.constants, *survey.model.variables, *own_sizes, STATUS]
    for name in names:
        if names.count(name) > 1 or not str(name).isidentifier() or name.startswith("_"):
            raise Refused(f"The name {name!r} is taken or is not a plain word. Choose another.")
    arrays = dict(_arrays(survey, tuple(sizes), own_sizes, flags))
    settings = _as_json("settings", survey.settings)
    if wants_rng(survey.model):
        check_streams(survey.seed, axes)
        settings[SEED] = int(survey.seed)
    findings = stored.findings if stored else Findings()
    return Manifest(
        version=str(survey.model.version),
        settings=settings,
        axes=axes,
        constants={n: constant_value(n, v, dtypes.get(n)) for n, v in survey.constants.items()},
        arrays=arrays,
        flags=flags,
        layout=choose_layout(survey, sizes, arrays, findings),
        coord_attrs=_as_json("coord_attrs", survey.coord_attrs),
        attrs=_as_json("attrs", survey.attrs),
        points=points,
        own_axes=own_axes,
        findings=findings,
    )


def choose_layout(
    survey: Survey, sizes: Mapping[str, int], arrays: Mapping[str, Array], findings: Findings
) -> Layout:
    values = max(prod(array.cell_shape) for array in arrays.values())
    # Cells that are called one by one gain nothing from company, and small tiles share out evenly.
    fewest = FEWEST_CHUNKS * (_FINER_IF_CELLWISE if is_cellwise(survey.model) else 1)
    files = len(arrays) + 1
    return plan_layout(sizes, findings.cost(survey), survey.packing, files, values, fewest)


def _as_json(what: str, given: Mapping[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        raise TypeError(f"{value!r:.60} is not a number, a text, a list or a dict")

    try:
        return json.loads(json.dumps(dict(given), default=plain))
    except (TypeError, ValueError) as error:
        raise Refused(f"Cannot store {what}: {error}.") from error


def _own_dims(survey: Survey) -> tuple[dict[str, int], dict[str, np.ndarray]]:
    """The length of each dimension that variables have to themselves, and its values, if any."""
    sizes: dict[str, int] = {}
    axes: dict[str, np.ndarray] = {}
    for name, variable in survey.model.variables.items():
        for dim, given in variable.own_dims.items():
            if isinstance(given, int | np.integer):
                size, differs = int(given), False
            else:
                values = as_dtype(dim, given, stored_dtype(dim, np.asarray(given).dtype))
                size = values.size if values.ndim == 1 else 0
                differs = not np.array_equal(axes.setdefault(dim, values), values)
            if size < 1 or differs or sizes.setdefault(dim, size) != size:
                raise Refused(
                    f"The dimension {dim} of {name} must be a length or a list of values, "
                    "none of them NaN, and the same for every variable."
                )
    return sizes, axes


def check_size(sizes: Mapping[str, int], points: int = 1) -> None:
    for name, size in sizes.items():
        if size > MAX_AXIS:
            raise Refused(f"Axis {name} has {size:,} values. Use at most {MAX_AXIS:,}.")
    if (cells := points * prod(sizes.values())) > MAX_CELLS:
        raise Refused(
            f"The grid has {cells:.3g} cells, and the limit is {MAX_CELLS:.0e}. "
            "Use fewer values, or split it into several surveys."
        )


def _flags(outcomes: Mapping[str, int]) -> dict[str, int]:
    flags = {"pending": PENDING, "ok": OK, "failed": FAILED} | dict(outcomes)
    codes = set(flags.values())
    if len(codes) != 3 + len(outcomes) or not codes <= set(range(256)):
        raise Refused("Give each outcome a name and a code of its own: 2, 3, or 5 to 255.")
    return dict(sorted(flags.items(), key=lambda flag: flag[1]))


def _arrays(
    survey: Survey, axes: tuple[str, ...], own_sizes: Mapping[str, int], flags: Mapping[str, int]
) -> Iterator[tuple[str, Array]]:
    for name, variable in survey.model.variables.items():
        dims = axes if variable.dims is None else tuple(variable.dims)
        if not dims or dims != tuple(axis for axis in axes if axis in dims):
            raise Refused(f"The dims of {name} must be one or more of {axes}, in that order.")
        if (dtype := np.dtype(variable.dtype)).kind not in "fiubc":
            raise Refused(f"{name} has dtype {dtype}. Use a type of numbers, or bool.")
        own = {dim: own_sizes[dim] for dim in variable.own_dims}
        yield name, Array(dims, dtype.name, _as_json(f"the attrs of {name}", variable.attrs), own)
    meanings = {"flag_values": list(flags.values()), "flag_meanings": " ".join(flags)}
    yield STATUS, Array(axes, "uint8", {"long_name": "outcome", "units": "1"} | meanings)
