"""A plain function of one cell, as a survey."""
