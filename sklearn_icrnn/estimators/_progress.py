"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(
    description: str, unit: str, verbose: int, total: int | None = None
) -> Iterator[Callable[[], object]]:
    """Yields a function to call after each unit of work. With their `total`, it estimates the time left."""
    if not verbose:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(desc=description, unit=f" {unit}", total=total, leave=False) as bar:
        yield bar.update
