from tests.plots.stores import stores  # noqa: F401
