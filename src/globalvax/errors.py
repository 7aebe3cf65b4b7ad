"""The one exception that commands show to users without a traceback."""


class InputError(ValueError):
    """Something the user can put right. The message names the place and the cure."""
