"""Name the columns: which holds which quantity, in what unit and with what error."""
