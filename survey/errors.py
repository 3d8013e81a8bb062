"""The two ways a run ends early."""


class Refused(ValueError):
    """A request that cannot be met. Nothing was computed; the message names cause and cure."""


class Stopped(RuntimeError):
    """A run that could not go on. Finished tiles are kept, and the same call resumes it."""
