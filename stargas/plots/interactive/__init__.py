"""hvPlot views of a survey, and the explorer that joins them."""

import hvplot

# `import hvplot.xarray` would do this too, but has a notebook fetch its scripts from the internet.
hvplot.extension("bokeh", inline=True, logo=False)
