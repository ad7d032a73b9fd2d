"""A progress bar on standard error, for work whose length is not known beforehand."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(description: str, unit: str, verbose: int) -> Iterator[Callable[[], object]]:
    """Yields a function to call after each unit of work."""
    if not verbose:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(desc=description, unit=f" {unit}", leave=False) as bar:
        yield bar.update
