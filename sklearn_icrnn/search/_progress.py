"""How far a search has come. Its stages are known beforehand, but not how many rounds each will take."""

from collections.abc import Callable

# The stages in order, and about how long each takes on a search that is slow enough to be watched.
_STAGES = {
    "reactions": 5.0,
    "hidden species": 8.0,
    "errors": 2.0,
    "rate laws": 1.0,
    "polishing": 0.5,
    "rivals": 1.5,
}
# A round is taken to do this share of what is left of its stage.
_ROUND = 0.15


class Progress:
    """Calls `show` with the stage and the share of the work that is done, which only grows."""

    def __init__(self, show: Callable[[str, float], object], seeks_hidden: bool) -> None:
        self._show, self._stage, self._done, self._end = show, "", 0.0, 0.0
        self._lengths = _STAGES | ({} if seeks_hidden else {"hidden species": 0.0})

    def begin(self, stage: str) -> None:
        self._stage, self._done = stage, self._end
        self._end += self._lengths[stage] / sum(self._lengths.values())
        self._show(stage, self._done)

    def tick(self) -> None:
        self._done += _ROUND * (self._end - self._done)
        self._show(self._stage, self._done)
