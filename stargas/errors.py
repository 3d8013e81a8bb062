"""The one exception that bad input raises."""


class InputError(ValueError):
    """A request that cannot be answered. The message names the cause and the cure."""
