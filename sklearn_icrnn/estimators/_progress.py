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
