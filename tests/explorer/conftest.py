from tests.plots.conftest import new_window, stores, window  # noqa: F401
