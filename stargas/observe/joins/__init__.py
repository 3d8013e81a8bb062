"""Join rotation curves and further tables to the rows, by galaxy and by radius."""
