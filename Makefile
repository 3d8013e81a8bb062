PYTHON ?= python3
BIN := .venv/bin
# An older wheel is better than a newer release that needs a compiler.
INSTALL := $(BIN)/pip install --quiet --prefer-binary --editable

# One BLAS thread for each test process: they already fill the cores.
export OPENBLAS_NUM_THREADS ?= 1
# Clusters that the tests share are mostly idle, and Dask's watch on them would take a third of a core.
test: export DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL = 1s
test: export DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL = 10s
# The tests start hundreds of interpreters, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint docs notebooks benchmarks cube

run: .venv/has-core
	$(BIN)/stargas run paper --out paper.zarr
	$(BIN)/stargas plot paper.zarr --out paper.png --overwrite

# Three processes for two cores, since many tests wait for a worker, a job or a browser.
test: .venv/has-test
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/has-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --jobs 2 --doctree-dir docs/_build/doctrees docs docs/_build/html

notebooks: .venv/has-notebooks
	$(BIN)/jupyter lab --ip 127.0.0.1 notebooks

benchmarks: .venv/has-test
	$(BIN)/python -m benchmarks

cube: .venv/has-core
	$(BIN)/python -m stargas.cube.build build/cube

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Stargas needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/has-test .venv/has-docs .venv/has-notebooks: .venv/has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[$*]'
	touch $@ .venv/has-core
