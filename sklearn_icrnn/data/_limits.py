"""Limits of size, well above real use. Input past them is refused at once."""

MAX_SPECIES = 200
MAX_RUNS = 100_000
MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
