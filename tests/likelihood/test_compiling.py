import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from sklearn_icrnn.likelihood._residuals import _neighbours
print(_neighbours(np.array([0, 2]), np.array([[2.0], [3.0]]), np.ones((2, 1), bool)))
"""


def test_only_the_first_process_compiles_and_it_says_so(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "(6.0, 13.0, 1)\n"
    assert first.stderr.count("compiling") == 1
    assert "compiling" not in second.stderr
