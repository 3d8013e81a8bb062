"""Thick disks in three dimensions: layers in vertical equilibrium, with exact gravity.

A layer's perturbation is a sum of a few vertical *shapes*. The first is the layer's own profile,
whose amplitude is δΣ. The others move mass up and down, and let the layer breathe.
"""
