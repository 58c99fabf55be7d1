"""The figures of `ringdaq stats` for a CSV file with a header, and times in its first column."""
import json
import sys
import time

import numpy as np

start = time.perf_counter()
table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
loading = time.perf_counter() - start

channels = [table[:, column] for column in range(1, table.shape[1])]
figures = {
    "frames": len(table),
    "min": [each.min() for each in channels],
    "max": [each.max() for each in channels],
    "mean": [each.mean() for each in channels],
    "rms": [np.sqrt(np.square(each).mean()) for each in channels],
    "loading": 1000 * loading,
}
print(json.dumps(figures))
