"""From a galaxy's images to a table whose rows are its pixels."""
