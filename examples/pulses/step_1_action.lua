-- type: action
-- label: Choose a level
-- use context variable names: [hysteresis, level, limit, pulses, span]
assert(daq.rate, "the source does not say its rate; give it with --rate")

-- These first frames must contain a pulse. The level is then at half its height, above the noise.
local look = daq.read(10000)
assert(look, "the source has no samples")
local stats = look:stats()
level = level or (stats.min + stats.max) / 2
hysteresis = hysteresis or (stats.max - stats.min) / 5

-- How many frames a pulse may last, and how many pulses are enough. --set changes them.
span = span or 800
limit = limit or 1000
pulses = 0
