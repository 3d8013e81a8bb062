"""Views of surveys, and the paper's figures."""

import lazy_loader

# The names in __init__.pyi load on first use, so that
# a PNG costs no Bokeh and a page no Matplotlib figure.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
