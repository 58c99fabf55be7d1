-- type: while
-- label: More points?
-- use context variable names: [point, points]
return point < points
