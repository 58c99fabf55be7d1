-- label: Step an oven through its temperatures
-- tags: example modbus

-- Drives a Modbus device through the functions of oven.mjs. To try it without an oven:
--
--   python3 examples/modbus/simulated_oven.py &
--   ringdaq run examples/modbus --module examples/modbus/oven.mjs --out oven

on_exit(function() heater(false) end)

results.columns{ {"setpoint", "°C"}, {"temperature", "°C"} }
