"""The tuned solver: the scheme of `green.py`, compiled, with one solve in each SIMD lane."""
