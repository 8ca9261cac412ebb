"""A peer: NashOpt's MILP enumeration. It runs in NashOpt's own environment, on matrices from a JSON file."""

import json
import os
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # NashOpt and HiGHS print their progress
    import numpy as np
    from nashopt import GNEP_LQ

    data = json.loads(Path(sys.argv[1]).read_text())
    sizes, forms, slopes = data.pop("dim"), list(np.array(data.pop("Q"))), list(np.array(data.pop("c")))
    start = time.perf_counter()
    arrays = {key: np.array(value) for key, value in data.items() if value}
    found = GNEP_LQ(sizes, forms, slopes, **arrays, solver="highs").solve(max_solutions=1000)
    found = found if isinstance(found, list) else [found] if found else []
    json.dump({"seconds": time.perf_counter() - start, "points": [list(map(float, s.x)) for s in found]}, answer)
    answer.close()
