-- label: Bode plot of a filter
-- tags: example bode

-- Sweeps a generator, and measures a filter's gain and phase. Channel 1 is the filter's input, and
-- channel 2 its output. To try it without hardware, start the simulated bench. It prints the
-- `ringdaq run` command for another terminal:
--
--   node examples/bode/bench.mjs
--
-- This setup script runs before each step.

-- However the run ends, the generator is left off.
gen:on_exit("OUTP OFF")

results.columns{ {"frequency", "Hz"}, {"gain", "dB"}, {"phase", "deg"} }

-- The filter's gain in dB and its phase in degrees.
function measure(frequency)
    gen:write("FREQ " .. frequency)
    gen:query("*OPC?") -- The reply says that the generator has changed over.
    sleep(0.01)        -- The filter settles.
    daq.flush()        -- The samples until now belong to the last frequency.

    local periods = 4
    local frames = math.max(2048, math.ceil(periods * daq.rate / frequency))
    local window = assert(daq.read(frames, 5))
    assert(not window.gap, "frames were lost during the measurement")

    local input, output = window:channel(1):tone(frequency), window:channel(2):tone(frequency)
    local phase = math.deg(output.phase - input.phase)
    return 20 * math.log(output.amplitude / input.amplitude, 10), (phase + 180) % 360 - 180
end
