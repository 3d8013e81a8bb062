"""The explorer: a disk's numbers, its answer, its place on a map and its swinging wave."""
