-- type: action
-- label: Heat
-- use context variable names: [setpoint]
setpoint = 40
set_temperature(setpoint)
heater(true)
