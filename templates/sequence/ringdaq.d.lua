---@meta

-- What ringdaq gives to a sequence, for the Lua language server. This file is never run.
-- Times are in seconds, positions and lengths in frames, and channels count from 1.

---Waits. Cancelling the run, or a timeout, ends the wait.
---@param seconds number
function sleep(seconds) end

---Ends the run at once, as a success.
function terminate_sequence() end

---@alias ringdaq.Status
---| "finished"
---| "script-error"
---| "step-timeout"
---| "sequence-timeout"
---| "memory-limit"
---| "cancelled"

---For the setup script. The handler runs once when the run ends, however it ends, in a fresh state.
---@param handler fun(status: ringdaq.Status)
function on_exit(handler) end

---The samples of `ringdaq run --source`.
---@class ringdaq.Daq
---@field rate number? Frames a second, if the source tells.
---@field channels integer
---@field names string[] The name of each channel.
---@field units string[] The unit of each channel, or "".
daq = {}

---@class ringdaq.CaptureOptions
---@field level? number The value at which it triggers.
---@field slope? "rising"|"falling" Default "rising".
---@field low? number With `high`, in the place of `level`: it triggers on leaving that window.
---@field high? number
---@field min_width? integer It triggers at the end of a pulse of at least so many frames.
---@field max_width? integer It triggers at the end of a pulse of at most so many frames.
---@field hysteresis? number How far the signal must go back before it can trigger again. Default 0.
---@field holdoff? integer Frames after a trigger in which there is no other. Default 0.
---@field channel? integer Default 1.
---@field pre? integer Frames before the trigger.
---@field post? integer Frames from the trigger on.
---@field timeout? number

---Waits for the next trigger, and gives the frames around it.
---@param options ringdaq.CaptureOptions
---@return ringdaq.Window? window
---@return "ended"|"timeout"|nil why Why there is no window.
function daq.capture(options) end

---Gives the next frames. The last block of a stream may be short.
---@param frames integer
---@param timeout? number
---@return ringdaq.Window? window
---@return "ended"|"timeout"|nil why Why there is no window.
function daq.read(frames, timeout) end

---Passes over all that has arrived, so that what is read next was acquired after this call.
function daq.flush() end

---Where the next `read` starts.
---@return integer
function daq.position() end

---The frames that the source lost, and any that went by before the run began.
---@return integer
function daq.lost() end

---One channel's samples, from `w[1]` to `w[#w]`. They are good until the next `capture` or `read`.
---@class ringdaq.Window
---@field [integer] number
---@field start integer The position of the first frame in the stream.
---@field time number? The time of the first frame, in seconds since 1970, if it is known.
---@field trigger integer? The position of a capture's trigger in the stream.
---@field trigger_index integer? The index of a capture's trigger in this window.
---@field complete boolean Whether it has all the frames that were asked for.
---@field gap boolean Whether frames were lost within it.
---@operator len: integer
local Window = {}

---The same frames of another channel.
---@param channel integer
---@return ringdaq.Window
function Window:channel(channel) end

---The samples, in an array that lasts for the step.
---@return number[]
function Window:copy() end

---@class ringdaq.Stats
---@field count integer The samples that are not NaN.
---@field min number
---@field max number
---@field min_index integer?
---@field max_index integer?
---@field mean number
---@field rms number The root of the mean square, offset included.
---@field std number The standard deviation.

---@return ringdaq.Stats
function Window:stats() end

---@class ringdaq.Spectrum
---@field amplitudes number[] Peak values.
---@field frequencies number[]
---@field bin_width number

---@alias ringdaq.SpectrumWindow "rectangular"|"hann"|"hamming"|"blackman"|"blackman-harris"|"flat-top"

---The amplitude spectrum. The default window is "hann". In a complex stream it is two-sided, around
---the centre frequency, unless `complex` is false.
---@param options? { window: ringdaq.SpectrumWindow?, complex: boolean? }
---@return ringdaq.Spectrum
function Window:spectrum(options) end

---@class ringdaq.Tone
---@field amplitude number The peak value.
---@field phase number In radians, of a cosine at the first frame.
---@field offset number The level around which it swings.

---Measures a sine of known frequency. The window need not hold whole periods.
---@param frequency number In Hz.
---@return ringdaq.Tone
function Window:tone(frequency) end

---Writes a .wav, .npy, .csv or .raw file into the output folder.
---@param name string
function Window:save(name) end

---What `ringdaq run --instrument NAME=ADDRESS` makes of the global NAME.
---@class ringdaq.Instrument
---@field identity string? Its reply to *IDN?.
local Instrument = {}

---Sends a command.
---@param command string
---@param timeout? number
function Instrument:write(command, timeout) end

---Sends a command, and gives the reply without its terminator.
---@param command string
---@param timeout? number
---@return string
function Instrument:query(command, timeout) end

---Sends a command, and gives the reply as a number.
---@param command string
---@param timeout? number
---@return number
function Instrument:query_number(command, timeout) end

---Sends a command, and gives the values in the IEEE 488.2 block of the reply.
---@param command string
---@param format string Such as "s16be" or "f32le".
---@param timeout? number
---@return number[]
function Instrument:query_block(command, format, timeout) end

---Sends a command that ends in an IEEE 488.2 block.
---@param command string All that precedes the block, such as "DATA ".
---@param values number[]|ringdaq.Window|string A string is sent as it is, and needs no format.
---@param format? string Such as "s16be" or "f32le".
---@param timeout? number
function Instrument:write_block(command, values, format, timeout) end

---Raises an error if the instrument's error queue holds any.
function Instrument:check_errors() end

---Names a command that is sent when the run ends, however it ends.
---@param command string
function Instrument:on_exit(command) end

---The table in results.csv of the output folder.
---@class ringdaq.Results
results = {}

---Names the columns, each with its unit: `{ {"frequency", "Hz"}, {"gain", "dB"} }`.
---@param columns (string|string[])[]
function results.columns(columns) end

---Writes a row to disk: `{ frequency = 1000, gain = -3.01 }`.
---@param row table<string, number|string|boolean>
function results.add(row) end
