"""hvPlot views of a survey, and the explorer that joins them."""
