-- type: action
-- label: Settle and measure
-- use context variable names: [setpoint]
-- timeout: 600000
set_temperature(setpoint)
while math.abs(temperature() - setpoint) > 0.5 do sleep(0.02) end

local reached = temperature()
print(("%d °C: reached %.1f °C"):format(setpoint, reached))
results.add{ setpoint = setpoint, temperature = reached }
setpoint = setpoint + 20
