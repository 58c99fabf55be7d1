-- type: action
-- label: Measure
-- use context variable names: [frequency]
local gain, phase = measure(frequency)
results.add{ frequency = frequency, gain = gain, phase = phase }
print(("%7.6g Hz %7.2f dB %6.1f deg"):format(frequency, gain, phase))
