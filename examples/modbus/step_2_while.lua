-- type: while
-- label: Up to 80 degrees
-- use context variable names: [setpoint]
return setpoint <= 80
