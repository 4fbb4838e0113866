"""Speed, memory and accuracy. Run ``python -m benchmarks NAME`` in the project's folder."""

import os
import sys
from pathlib import Path

# One thread, set before numpy loads, so that ratios compare like with like.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parent.parent / "tests"))
