"""The Zarr 3 metadata and coordinates of a store.

They are spelt out here so that a store's bytes do not depend on the installed zarr. The set of
arrays never changes, so the consolidated copy in the root cannot go stale.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from survey.axes import TEXT, stored_dtype
from survey.model import POINT
from survey.store import shards
from survey.store.files import STATE_FOLDER
from survey.store.manifest import Manifest

ROOT = "zarr.json"
_GROUP = {"zarr_format": 3, "node_type": "group"}


def metadata_files(manifest: Manifest) -> dict[str, bytes]:
    """Every Zarr file but the tiles and the points. The root comes last: it makes the store."""
    files, nodes = {}, {}
    for name, given in {**manifest.axes, **manifest.own_axes, **manifest.constants}.items():
        values, key = np.asarray(given), f"{name}/c" + ".0" * np.asarray(given).ndim
        if (dtype := stored_dtype(name, values.dtype)) == TEXT:
            files[key], codecs = (
                shards.encode(values, values.shape, TEXT),
                shards.chunk_codecs(TEXT),
            )
        else:
            files[key], codecs = (
                values.astype(values.dtype.newbyteorder("<")).tobytes(),
                [shards.RAW],
            )
        dims, attrs = [name] * values.ndim, manifest.coord_attrs.get(name, {})
        nodes[name] = _array(dims, values.shape, values.shape, dtype, codecs, attrs)
    if points := manifest.points:
        block = min(points.block_rows, points.rows)
        for name, dtype in points.dtypes.items():
            codecs, attrs = shards.chunk_codecs(dtype), manifest.coord_attrs.get(name, {})
            nodes[name] = _array([POINT], [points.rows], [block], dtype, codecs, attrs)
    for name, array in manifest.arrays.items():
        layout = manifest.layout.on(array.dims).extended(array.own)
        coords = [*(points.dtypes if points and POINT in array.dims else ()), *manifest.constants]
        attrs = {**array.attrs, **({"coordinates": " ".join(coords)} if coords else {})}
        codecs = shards.codecs(layout, array.dtype)
        nodes[name] = _array(layout.dims, layout.shape, layout.tile, array.dtype, codecs, attrs)
    root = _GROUP | {
        "attributes": {"format_version": manifest.format, "solver_version": manifest.version}
        | dict(manifest.attrs),
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": nodes},
    }
    # Zarr warns about any folder that is not a node, so this one poses as an empty group.
    documents = {f"{name}/{ROOT}": node for name, node in (nodes | {STATE_FOLDER: _GROUP}).items()}
    documents[ROOT] = root
    return files | {key: json.dumps(node, indent=1).encode() for key, node in documents.items()}


def _fill_value(dtype: str) -> Any:
    if dtype.startswith("complex"):
        return ["NaN", 0.0]
    return "NaN" if dtype.startswith("float") else shards.fill_value(dtype)


def _array(
    dims: Sequence[str],
    shape: Sequence[int],
    file_shape: Sequence[int],
    dtype: str,
    codecs: Sequence[Mapping[str, Any]],
    attrs: Mapping[str, Any],
) -> dict[str, Any]:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": shape,
        "data_type": dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": file_shape}},
        # With "/" each chunk would cost a folder for each axis.
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": _fill_value(dtype),
        "codecs": codecs,
        "dimension_names": dims,
        "attributes": dict(attrs),
    }
