import fc from 'fast-check';
import { expect, test } from 'vitest';
import { captures, capturesSync } from '../../lib/captures/index.js';
import { plainEdges } from '../dsp/plain-edges.js';
import { collect, luaRunner, testStream } from './support.js';

const { printed, failure } = luaRunner('lua54');
const upTo = (max, min = 0) => fc.integer({ min, max });
const triggersOf = (all) => Array.from(all, ({ trigger }) => trigger);

const anyCounts = fc.array(upTo(4, -4), { maxLength: 200, size: 'max' });
const anyWidths = fc.constantFrom({ minWidth: 2 }, { maxWidth: 1 }, { minWidth: 2, maxWidth: 4 });
const anyLevel = fc.record({
  level: upTo(2, -2),
  slope: fc.constantFrom('rising', 'falling'),
  hysteresis: upTo(1),
});
const anyWindow = fc.record({ low: upTo(-1, -3), high: upTo(3, 2), hysteresis: upTo(1) });
const anyPulseRule = fc
  .tuple(fc.oneof(anyLevel, anyWindow), anyWidths)
  .map(([levels, widths]) => ({ ...levels, ...widths }));

test('captures follow the definition in calibrated values, whatever the blocks', async () => {
  const cases = fc.record({
    counts: anyCounts,
    rule: fc.oneof(anyWindow, anyPulseRule),
    scale: fc.constantFrom(1, 0.1, -0.1, 0.005, -3),
    offset: fc.constantFrom(0, -5.12),
    sizes: fc.array(upTo(20, 1), { minLength: 1 }),
  });
  const holds = async ({ counts, rule, scale, offset, sizes }) => {
    // Counts are exact where their values are rounded. A negative scale turns the samples over.
    const calibrated = (count) => count * Math.abs(scale) + offset;
    const options = { ...rule, hysteresis: rule.hysteresis * Math.abs(scale), pre: 3 };
    for (const name of ['level', 'low', 'high'])
      if (name in rule) options[name] = calibrated(rule[name]);
    const samples = counts.map((count) => count * Math.sign(scale));
    const { ring, feed } = testStream(Int16Array, { capacity: 16, scale, offset });
    const [found] = await Promise.all([collect(captures(ring, options)), feed(samples, sizes)]);
    expect(triggersOf(found)).toEqual(plainEdges(counts, rule));
  };
  await fc.assert(fc.asyncProperty(cases, holds), { seed: 1, numRuns: 150 });
});

test('a pulse that touches a gap has no width', () => {
  const anyPieces = fc.array(fc.array(upTo(4, -4), { minLength: 1, maxLength: 30 }));
  const holds = (pieces, rule) => {
    const { ring, writer } = testStream(Int8Array, { capacity: 512 });
    const expected = [];
    let position = 0;
    for (const piece of pieces) {
      expected.push(...plainEdges(piece, rule).map((frame) => position + frame));
      position += writer.write(piece);
      writer.gap(5, 'counter-gap');
    }
    writer.end();
    expect(triggersOf(capturesSync(ring, rule))).toEqual(expected);
  };
  fc.assert(fc.property(anyPieces, anyPulseRule, holds), { seed: 1, numRuns: 100 });
});

test('Lua has both, and a pulse may begin in a block that was read', async () => {
  const { ring, feed } = testStream(Int16Array, { scale: 0.5 });
  await feed([0, 8, 8, 0, 8, 0, 8, 0, 0, -8, 0, 8]);
  const script = `
    print(daq.capture{ level = 2, max_width = 1 }.trigger, #daq.read(1))
    print(daq.capture{ level = 2, max_width = 1 }.trigger)
    print(daq.capture{ low = -2, high = 2 }.trigger, daq.capture{ low = -2, high = 2 }.trigger)`;
  expect(await printed(ring, script)).toEqual(['5 1', '7', '9 11']);
});

test.each([
  ['level = 1, min_width = 1.5', 'min_width must be an integer'],
  ['level = 1, min_width = 5, max_width = 2', 'max_width must be an integer of at least 5'],
  ['low = 1', 'high must be a number'],
  ['low = 1, high = 2, level = 1', 'level must be left out'],
  ['low = 3, high = 2', 'high must be at least low, which is 3, but got 2'],
])('daq.capture{ %s } is refused', async (options, message) => {
  const { ring } = testStream(Int16Array, { scale: -0.5 });
  expect(await failure(ring, `daq.capture{ ${options} }`)).toContain(message);
});
