-- type: action
-- label: Switch the generator on
-- use context variable names: [first, last, per_decade, point]
assert(daq.rate, "the source does not say its rate; give it with --rate")

-- The sweep, in Hz. --set changes it.
first, last, per_decade = first or 100, last or 10000, per_decade or 5
point = 0

print(gen.identity)
gen:write("FUNC SIN")
gen:write("VOLT 2")
gen:write("OUTP ON")
gen:check_errors()
