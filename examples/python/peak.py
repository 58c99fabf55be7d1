"""Prints the strongest tone in each half second of a live ring.

    ringdaq stats 'sim:sine?frequency=440&noise=0.2' --rate 8k --units V --share demo &
    PYTHONPATH=node_modules/ringdaq/python python3 peak.py demo
"""

import sys

import numpy as np
from ringdaq import Ring

with Ring(sys.argv[1]) as ring:
    if ring.rate is None:
        sys.exit("The ring has no rate, so its tones have no frequency")
    size = round(ring.rate / 2)
    for window in ring.windows(size):
        if window.gaps != []:
            print(f"frame {window.position}: frames are missing, so this window is left out")
            continue
        amplitudes = np.abs(np.fft.rfft(window.values()[:, 0])) * 2 / size
        peak = 1 + amplitudes[1:].argmax()
        tone = f"{peak * ring.rate / size:.0f} Hz, {amplitudes[peak]:.1f} {ring.units[0]}"
        print(f"frame {window.position}, {ring.names[0]}: {tone}", flush=True)
