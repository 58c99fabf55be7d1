-- type: action
-- label: Measure a point
-- use context variable names: [point]
point = point + 1
print(("point %d: %.3f"):format(point, measure()))
