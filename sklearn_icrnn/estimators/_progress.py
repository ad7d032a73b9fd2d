"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count


@contextmanager
def progress(
    description: str, unit: str, verbose: int, total: int | None = None
) -> Iterator[Callable[..., None]]:
    """Yields a function to call after each unit of work. With their `total`, it estimates the time left.

    Work in stages, of which the later depend on the earlier, passes that function the size of the stage.
    """
    if not verbose:
        yield lambda stage_size=None: None
        return
    from tqdm import tqdm

    stages = count(1)
    with tqdm(desc=description, unit=f" {unit}", total=total, leave=False) as bar:

        def tick(stage_size: int | None = None) -> None:
            if stage_size and bar.n >= (bar.total or 0):
                bar.set_description(f"{description}, stage {next(stages)}", refresh=False)
                bar.reset(stage_size)
            bar.update()

        yield tick


@contextmanager
def staged_progress(description: str, verbose: int) -> Iterator[Callable[[str, float], None]]:
    """For work that cannot be counted. Yields a function of its stage, and of a guess at the share done."""
    if not verbose:
        yield lambda stage, done: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}, about {remaining} left{postfix}"
    with tqdm(desc=description, total=1.0, leave=False, bar_format=layout, smoothing=0, miniters=0) as bar:

        def show(stage: str, done: float) -> None:
            bar.set_postfix_str(stage, refresh=False)
            bar.update(done - bar.n)

        yield show
