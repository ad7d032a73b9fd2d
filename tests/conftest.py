from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def public_data():
    """The folder of published measurements, which are other people's and not in the repository."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the published data sets are not in ../shared/data")
    return PUBLIC_DATA
