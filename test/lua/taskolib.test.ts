// Corners in which a script must behave as it does in Taskolib, whose Lua is built for 64-bit Linux.
import { describe, expect, test } from 'vitest';
import { float } from '../../lib/sequence/index.js';
import { engines, runner } from '../sequence/runners.js';

const PROXIES = {
  tables: 'kept = {} setmetatable(_G, {__index = kept, __newindex = kept})',
  functions: `kept = {}
    setmetatable(_G, {
      __index = function(_, name) return kept[name] end,
      __newindex = function(_, name, value) kept[name] = value end,
    })`,
};
const STRICT = `local function refuse(_, name) error("undeclared " .. name) end
  setmetatable(_G, {__index = refuse, __newindex = refuse})`;
const memoryLimit = 2 ** 20;

describe.each(engines)('%s', (engine) => {
  const run = runner(engine, 'execute');
  const printed = async (script) => {
    const { output, error } = await run(script);
    expect(error).toBeNull();
    return output.trimEnd().replaceAll('\t', ' ').split('\n');
  };

  describe.each(Object.entries(PROXIES))('with a _G that forwards to %s', (_, setup) => {
    test('variables enter and leave through it', async () => {
      const script = 'print(kept.a, rawget(_G, "a")) a = a + 1 b = 5.0 gone = nil';
      const step = { script, variables: ['a', 'b', 'gone', 'never'] };
      const result = await run([step, step], { setup, variables: { a: 1, gone: 'x' } });
      expect(result).toMatchObject({ error: null, output: '1\tnil\n2\tnil\n' });
      expect(result.variables).toEqual({ a: 3, b: float(5) });
    });

    test.each([
      ['error("x")', 'script-error'],
      ['terminate_sequence()', 'finished'],
      ['pcall(function() while true do end end)', 'step-timeout'],
      ['local t while true do t = {t} end', 'memory-limit'],
      ['t = {}', 'script-error'],
    ])('they leave after %s', async (ending, status) => {
      const timeout = status === 'step-timeout' ? 100 : Infinity;
      const step = { script: `b = 5 ${ending}`, variables: ['t', 'b'], timeout };
      const result = await run(step, { setup, memoryLimit });
      expect([result.status, result.variables]).toEqual([status, { b: 5 }]);
    });
  });

  test('a strict _G does not keep listed variables out', async () => {
    const step = { script: 'a = a + 1 gone = nil', variables: ['a', 'gone', 'never'] };
    const result = await run(step, { setup: STRICT, variables: { a: 1, gone: 1 } });
    expect([result.error, result.variables]).toEqual([null, { a: 2 }]);
  });

  test.each([
    ['__newindex', 'while true do end', '', 'step-timeout'],
    ['__index', 'while true do end', '', 'step-timeout'],
    ['__index', 'while true do pcall(os.time) end', 'terminate_sequence()', 'finished'],
    ['__index', 'local s = "x" while true do s = s .. s end', '', 'memory-limit'],
  ])('a %s of _G that does "%s" is ended', async (event, body, script, status) => {
    const setup = `setmetatable(_G, {${event} = function() ${body} end})`;
    const timeout = status === 'step-timeout' ? 30 : Infinity;
    const step = { script, variables: ['absent', 'plain'], timeout };
    const result = await run(step, { setup, memoryLimit, variables: { plain: 1 } });
    expect([result.status, result.variables]).toEqual([status, { plain: 1 }]);
    expect(await printed('print(getmetatable(_G))')).toEqual(['nil']);
  });

  test('os.time takes a table that inherits its fields, or holds other things', async () => {
    const lines = await printed(`
      local day = {year = 2020, month = 2, day = 30}
      local plain = os.time{year = 2020, month = 3, day = 1}
      local heir = setmetatable({}, {__index = day})
      print(os.time(heir) == plain, rawget(heir, "month"), day.month)
      local written = {}
      os.time(setmetatable({}, {__index = function(_, key) return day[key] end, __newindex = written}))
      print(written.month, written.day)
      day.show, day.self, day[true] = print, day, 1
      print(os.time(day) == plain)
      print(pcall(os.time, {year = print, month = 1, day = 1}))
      print(select(2, pcall(os.time, setmetatable({}, {__index = function() error(day) end}))) == day)
      print(pcall(os.time, 5))`);
    expect(lines).toEqual([
      'true 3 2',
      '3 1',
      'true',
      "false field 'year' is not an integer",
      'true',
      "false bad argument #1 to 'time' (a table expected, got 5)",
    ]);
  });

  test('print uses a redefined tostring', async () => {
    const lines = await printed(`
      local original = tostring
      local function with(replacement, ...)
        tostring = replacement
        local ok, message = pcall(print, ...)
        tostring = original
        if not ok then print(message:match("C stack overflow") or message) end
      end
      with(function(value) return "<" .. original(value) .. ">" end, 1, nil, "a")
      with(function() return 1.5 end, {})
      with(function() end, 1)
      with(function() error("mine", 0) end, 1)
      with(nil, 2, true)
      with(function(value) print(value) end, 1)`);
    expect(lines.slice(0, 5)).toEqual([
      '<1> <nil> <a>',
      '1.5',
      "'tostring' must return a string to 'print'",
      'mine',
      '2 true',
    ]);
    expect(lines.slice(5)).toEqual([expect.stringMatching(/stack overflow/)]);
  });

  test('string.pack takes 8 bytes for a long and for a size', async () => {
    const lines = await printed(`
      print(string.unpack("<s", "\\3\\0\\0\\0\\0\\0\\0\\0abc"))
      print(string.packsize("l"), string.packsize("L"), string.packsize("T"), string.packsize("!bXlh"))
      print(string.pack(">l", -2):byte(1, -1))
      print(#string.pack("s", "ab"), #string.pack("s1s4", "ab", ""), #string.pack("!bT", 1, 2))
      print(("<lLTs2i"):unpack(("<lLTs2i"):pack(-5, 6, 7, "s", 8)))
      print(pcall(string.packsize, "l4"))`);
    expect(lines).toEqual([
      'abc 12',
      '8 8 8 10',
      '255 255 255 255 255 255 255 254',
      '10 7 16',
      '-5 6 7 s 8 32',
      "false invalid format option '4'",
    ]);
  });
});
