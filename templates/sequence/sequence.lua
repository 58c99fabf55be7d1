-- engine: lua54

-- This setup script runs before each step, so every step can call its functions.
--
--   ringdaq check FOLDER
--   ringdaq run FOLDER --set points=5
--   ringdaq run FOLDER --source sim:sine
--
-- A global may also come from `run --instrument gen=ADDRESS` or `run --module FILE`. Assign it to
-- itself here, and both `check` and your editor know it:
--
--   ---@type ringdaq.Instrument
--   gen = gen

-- The RMS of the source's next frames. Without a source it is a made-up number.
function measure()
    if not daq then return math.random() end
    local window = assert(daq.read(1000))
    return window:stats().rms
end
