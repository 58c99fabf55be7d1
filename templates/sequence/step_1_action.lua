-- type: action
-- label: Settings
-- use context variable names: [point, points]

-- Each step starts afresh. Only the variables that it lists above enter it and leave it.
points = points or 3
point = 0
