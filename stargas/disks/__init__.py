"""From a disk to its answer. Every way in builds a `Disks`, and `solve` gives its `Answers`."""
