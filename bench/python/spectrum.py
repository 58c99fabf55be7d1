"""spectrum.py LENGTH CALLS: the amplitude spectrum of doubles under a Hann window, with scipy.fft.
Prints microseconds per call. The window and its scale are worked out beforehand.
"""

import sys
import time

import numpy as np
from scipy import fft

length, calls = map(int, sys.argv[1:])
turns = np.arange(length) / length
samples = 3 * np.cos(2 * np.pi * 100 * turns)
weights = np.sin(np.pi * turns) ** 2
weights *= 2 / weights.sum()
fft.rfft(samples)  # the first call plans

start = time.perf_counter_ns()
for _ in range(calls):
    amplitudes = np.abs(fft.rfft(samples * weights, overwrite_x=True))
elapsed = time.perf_counter_ns() - start

assert abs(amplitudes[100] - 3) < 1e-4
print(elapsed / 1000 / calls)
