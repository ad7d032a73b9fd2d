"""What the reader cannot settle alone."""

from collections.abc import Sequence


class AmbiguityError(ValueError):
    """A file can be read in several ways. Setting `option` to one of `choices` settles it."""

    def __init__(self, message: str, option: str = "", choices: Sequence[object] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)
