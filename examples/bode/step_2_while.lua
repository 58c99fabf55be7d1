-- type: while
-- label: Another frequency?
-- use context variable names: [first, frequency, last, per_decade, point]
frequency = tonumber(("%.4g"):format(first * 10 ^ (point / per_decade)))
point = point + 1
return frequency <= last
