import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Sandbox } from '../../lib/lua/sandbox.js';
import { runner } from '../sequence/runners.js';

const fengari = await Sandbox.open('fengari');

function evaluate(source) {
  const warnings = [];
  let output = '';
  const outcome = fengari.run({ name: 'script', source }, [], {
    memoryLimit: 2 ** 24,
    setup: null,
    interrupted: () => false,
    globals: () => [],
    print: (line) => {
      output += line;
    },
    integerWrapped: (warning) => warnings.push(warning),
  });
  expect(outcome.kind).toBe('returned');
  return { output: output.trim(), warnings };
}

test('an operation warns exactly if its result differs from the true one', () => {
  const floorDivide = (a, b) => (a - (((a % b) + b) % b)) / b;
  const operations = {
    '+': (a, b) => a + b,
    '-': (a, b) => a - b,
    '*': (a, b) => a * b,
    '//': floorDivide,
    '%': (a, b) => a - floorDivide(a, b) * b,
    '<<': (a, b) => a << b,
  };
  const anyInteger = fc.oneof(
    fc.integer(),
    fc.integer({ min: -70_000, max: 70_000 }),
    fc.constantFrom(0, 1, -1, 2 ** 31 - 1, -(2 ** 31)),
  );
  const literal = (n) => (n === -(2 ** 31) ? 'math.mininteger' : `(${n})`);
  const anyOperator = fc.constantFrom(...Object.keys(operations));
  const property = fc.property(anyInteger, anyOperator, anyInteger, (a, operator, second) => {
    const b = operator === '<<' ? Math.abs(second) % 40 : second || 1;
    const exact = operations[operator](BigInt(a), BigInt(b));
    const wrapped = BigInt.asIntN(32, exact);
    const { output, warnings } = evaluate(`print(${literal(a)} ${operator} ${literal(b)})`);
    expect([output, warnings.length]).toEqual([`${wrapped}`, wrapped === exact ? 0 : 1]);
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
});

test.each([
  ['x = 50000*50000', '50000 * 50000 wraps to -1794967296'],
  ['x = -math.mininteger', '-(-2147483648) wraps to -2147483648'],
  ['x = math.abs(math.mininteger)', '-(-2147483648) wraps to -2147483648'],
  ['x = math.mininteger // -1', '-2147483648 // -1 wraps to -2147483648'],
  ['x = 1 >> -32', '1 << 32 wraps to 0'],
  ['x = 0xFFFFFFFF', '0xFFFFFFFF wraps to -1'],
  ['x = 0x100000001', '0x100000001 wraps to 1'],
  ['x = tonumber(" 0x80000000 ")', '0x80000000 wraps to -2147483648'],
  ['x = tonumber("ffffffff", 16)', '4294967295 wraps to -1'],
  ['x = string.unpack("I4", "\\255\\255\\255\\255")', '4294967295 wraps to -1'],
  ['for i = 2e9 // 1 | 0, 3e9, 1 << 30 do if i < 0 then break end end', '2000000000 + 1073741824'],
])('%s', (source, text) => {
  const { warnings } = evaluate(`local x\n${source}\nx = math.maxinteger + 1`);
  const message = expect.stringContaining(text);
  expect(warnings).toEqual([{ script: 'script', line: 2, message }]);
});

test.each([
  'x = 3000000000 * 2, 2^31, 50000.0 * 50000, 0 * -1, -0',
  'x = 0x7FFFFFFF, 0x000000001, 0x100000000p0, tonumber("-0x80000000"), tonumber("-2147483648")',
  'x = ~0, -1 >> 1, -1 << 31, 0 << 99, -1 & 255',
  'x = string.unpack("i4", "\\255\\255\\255\\255")',
  'for i = math.mininteger, math.mininteger + 2 do end',
  'if x then x = 50000 * 50000 end',
])('no warning for %s', (source) => {
  expect(evaluate(source).warnings).toEqual([]);
});

describe.each(['execute', 'Executor'])('in a run by %s', (way) => {
  async function warningsOf(engine, steps, options) {
    const written = [];
    using _ = vi
      .spyOn(process.stderr, 'write')
      .mockImplementation((text) => written.push(`${text}`));
    expect((await runner(engine, way)(steps, options)).error).toBeNull();
    return written;
  }
  const steps = ['x = 1', { label: 'Area', script: '\nx = 50000*50000' }, 'x = 0xFFFFFFFF'];

  test('each run warns once, with the step, the line and the remedy', async () => {
    const expected = [expect.stringMatching(/Step 2 "Area", line 2: 50000 \* 50000 wraps.*lua54/)];
    expect(await warningsOf('fengari', steps)).toEqual(expected);
    expect(await warningsOf('fengari', steps)).toEqual(expected);
    expect(await warningsOf('lua54', steps)).toEqual([]);
  });

  test('a line of the setup script is named as such', async () => {
    const setup = '\n\nfunction square(n) return n * n end';
    expect(await warningsOf('fengari', 'square(1 << 20)', { setup })).toEqual([
      expect.stringContaining('Step 1, line 3 of the setup script: 1048576 * 1048576 wraps to 0'),
    ]);
  });
});
