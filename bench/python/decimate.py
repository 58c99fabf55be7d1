"""decimate.py GRAPH INPUT OUTPUT: GNU Radio decimates a cf32 file by 8, with ringdaq's pass band
and rejection. Prints nanoseconds per input frame, without Python's start and the filter's design.
"""

import os
import sys
import time

import numpy as np
from gnuradio import blocks, filter, gr
from scipy import signal


def low_pass(rate, stop):
    """Flat up to 0.4 and down by 100 dB from `stop` on, in terms of the final rate."""
    length, beta = signal.kaiserord(100, (stop - 0.4) / (rate / 2))
    return signal.firwin(length, (0.4 + stop) / 2, window=("kaiser", beta), fs=rate)


GRAPHS = {
    "fir": lambda: [filter.fir_filter_ccf(8, low_pass(8, 0.5))],
    "fft": lambda: [filter.fft_filter_ccf(8, low_pass(8, 0.5))],
    "stages": lambda: [
        filter.fir_filter_ccf(4, low_pass(8, 1.5)),
        filter.fir_filter_ccf(2, low_pass(2, 0.5)),
    ],
    "stages-fft": lambda: [
        filter.fft_filter_ccf(4, low_pass(8, 1.5)),
        filter.fft_filter_ccf(2, low_pass(2, 0.5)),
    ],
}

name, source, target = sys.argv[1:]
size = gr.sizeof_gr_complex
sink = blocks.file_sink(size, target)
chain = [blocks.file_source(size, source), *GRAPHS[name](), sink]
for block in chain[:-1]:
    block.set_min_output_buffer(65_536)  # faster than the default, and than four times as much
graph = gr.top_block()
graph.connect(*chain)

start = time.perf_counter_ns()
graph.run()
sink.close()
elapsed = time.perf_counter_ns() - start

frames = os.path.getsize(source) // size
output = np.fromfile(target, np.complex64)
os.remove(target)
assert abs(len(output) - frames / 8) < 1000 and abs(output[-1] - (3 + 3j)) < 1e-3
print(elapsed / frames)
