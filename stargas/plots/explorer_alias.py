"""`stargas.plots.explorer` is the public name of a page that is built on top of this package."""

from stargas.explorer.page import explorer

__all__ = ["explorer"]
