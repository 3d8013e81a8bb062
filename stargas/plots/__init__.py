"""Views of surveys, and the paper's figures."""
