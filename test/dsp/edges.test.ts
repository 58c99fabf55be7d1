import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EdgeDetector, findEdges } from '../../lib/dsp/index.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import { plainEdges } from './plain-edges.js';
import {
  anyCuts,
  anyFrames,
  channelOf,
  cut,
  forAll,
  isFloat,
  onEveryLevel,
  rangeOf,
} from './support.js';

const edgesOf = (samples, options) => [...findEdges(samples, options)];

/** Long enough for the vector loop, which then meets the values from frame 300 on. */
const padded = (Type, values) =>
  Type.from({ length: 600 }, (_, i) => values[Math.min(Math.max(i - 300, 0), values.length - 1)]);

/** Holds each value of a channel, so that pulses span words and blocks. Floats get some NaN. */
function slowDown(samples, channels, channel, hold) {
  const hasNaN = isFloat(samples.constructor);
  for (let frame = 0, value = 0; frame * channels < samples.length; frame++) {
    if (frame % hold === 0) value = samples[frame * channels + channel];
    samples[frame * channels + channel] = hasNaN && frame % 23 === 7 ? NaN : value;
  }
}

const anyWidths = fc.constantFrom(
  { minWidth: 2 },
  { maxWidth: 1 },
  { minWidth: 2, maxWidth: 3 },
  { minWidth: 0 },
);
const KINDS = {
  edges: [fc.constantFrom('rising', 'falling'), fc.constant({})],
  'window exits': [fc.constant('window'), fc.constant({})],
  'pulses of a width': [fc.constantFrom('rising', 'falling', 'window'), anyWidths],
};

const anySearchFor = (anySlope, anyWidths) =>
  fc
    .record({
      frames: anyFrames(1500),
      channel: fc.nat(),
      hold: fc.constantFrom(1, 1, 5, 70),
      percent: fc.integer({ min: -5, max: 105 }),
      size: fc.nat(100),
      band: fc.nat(3),
      holdoff: fc.constantFrom(0, 3, 100),
      slope: anySlope,
      widths: anyWidths,
    })
    .map(({ frames, channel, hold, percent, size, band, holdoff, slope, widths }) => {
      const { samples, channels } = frames;
      slowDown(samples, channels, channel % channels, hold);
      const [least, greatest] = rangeOf(samples.constructor);
      const share = (percent) => ((greatest - least) * percent) / 100;
      const level = least + share(percent);
      const levels =
        slope === 'window'
          ? {
              low: level - share(size / 2),
              high: level + share(size / 2),
              hysteresis: share((size * band) / 8),
            }
          : { level, slope, hysteresis: share(12.5 * band) };
      const options = { channels, channel: channel % channels, holdoff, ...levels };
      for (const [name, width] of Object.entries(widths)) options[name] = width * hold;
      const expected = plainEdges(channelOf(samples, channels, options.channel), options);
      return { samples, options, expected };
    });

const anySearch = fc.oneof(...Object.values(KINDS).map((kind) => anySearchFor(...kind)));

onEveryLevel(() => {
  test.each(Object.keys(KINDS))('finds %s as defined, however the stream is cut', (kind) => {
    let total = 0;
    forAll(anySearchFor(...KINDS[kind]), anyCuts, ({ samples, options, expected }, sizes) => {
      expect(edgesOf(samples, options)).toEqual(expected);
      const detector = new EdgeDetector(options);
      const found = cut(samples, options.channels, sizes).map((block) => detector.push(block));
      expect(found.flatMap((edges) => [...edges])).toEqual(expected);
      expect(detector.position).toBe(samples.length / options.channels);
      total += expected.length;
    });
    expect(total).toBeGreaterThan(100);
  });

  test('a search that stops at a limit goes on from there', () => {
    forAll(anySearch, fc.integer({ min: 1, max: 9 }), ({ samples, options, expected }, limit) => {
      const detector = new EdgeDetector(options);
      const found = [];
      while (detector.position * options.channels < samples.length) {
        const edges = detector.push(samples.subarray(detector.position * options.channels), limit);
        expect(edges.length).toBe(Math.min(limit, expected.length - found.length));
        found.push(...edges);
      }
      expect(found).toEqual(expected);
    });
  });

  test.each([
    ['starts unarmed', Int16Array, [9, 9, 0, 9], { level: 5 }, [3]],
    ['fires at the level itself', Int16Array, [0, 4, 5], { level: 5 }, [2]],
    ['arms only beyond the band', Int16Array, [3, 5, 2, 5], { level: 5, hysteresis: 2 }, [3]],
    ['mirrors that', Int16Array, [7, 5, 8, 5], { level: 5, hysteresis: 2, slope: 'falling' }, [3]],
    ['fires as a holdoff ends', Int8Array, [0, 9, 0, 9], { level: 5, holdoff: 2 }, [1, 3]],
    ['is disarmed within a holdoff', Int8Array, [0, 9, 0, 9, 9, 9], { level: 5, holdoff: 3 }, [1]],
    [
      'counts a holdoff from the firing',
      Int8Array,
      [0, 9, 0, 9, 0, 9],
      { level: 5, holdoff: 3 },
      [1, 5],
    ],
    ['does not round a level to integers', Int8Array, [-1, 0, 1], { level: 0.4 }, [2]],
    ['does not round a level to floats', Float32Array, [0, 0.7, 0.8], { level: 0.7 }, [2]],
    ['reaches the end of a type', Uint8Array, [254, 255], { level: 255 }, [1]],
    ['never fires beyond a type', Uint8Array, [0, 255], { level: 255.5 }, []],
    ['never arms beyond a type', Uint8Array, [0, 255], { level: 0 }, []],
    ['takes -0 for 0', Float32Array, [-0, 1, -1e-45, -0], { level: 0 }, [3]],
    ['passes over NaN', Float32Array, [NaN, 9, 0, NaN, 9, NaN, 9], { level: 5 }, [4]],
    ['leaves a window on both sides', Int8Array, [9, 5, 1, 2, 8, 9], { low: 2, high: 8 }, [2, 5]],
    ['must return into a window', Int8Array, [5, 9, 0, 9], { low: 2, high: 8 }, [1]],
    [
      'arms well inside a window',
      Int8Array,
      [3, 9, 4, 9, 7, 9],
      { low: 2, high: 8, hysteresis: 2 },
      [3],
    ],
    ['has no integer inside a window', Int8Array, [0, 1, 0], { low: 0.2, high: 0.8 }, []],
    [
      'ends a pulse',
      Int8Array,
      [0, 9, 0, 9, 9, 0, 9, 9, 9, 0],
      { level: 5, minWidth: 2, maxWidth: 2 },
      [5],
    ],
    ['needs the start of a pulse', Int8Array, [9, 9, 0], { level: 5, minWidth: 1 }, []],
    [
      'ends a pulse beyond the band',
      Int8Array,
      [0, 9, 4, 0],
      { level: 5, hysteresis: 2, minWidth: 2 },
      [3],
    ],
    ['compares infinities', Float32Array, [-Infinity, 3e38, Infinity], { level: 1e300 }, [2]],
  ])('%s', (_, Type, values, options, expected) => {
    expect(edgesOf(Type.from(values), options)).toEqual(expected);
    expect(edgesOf(padded(Type, values), options)).toEqual(expected.map((edge) => edge + 300));
  });

  test.each([1, 2, 3])('finds a lone step wherever it lies, among %i channels', (channels) => {
    for (let frame = 1; frame < 400; frame++) {
      const samples = new Int16Array(400 * channels).fill(9, frame * channels);
      expect(edgesOf(samples, { channels, level: 5 })).toEqual([frame]);
    }
  });

  test('stays armed through blocks whose type cannot reach the level', () => {
    for (let frames = 300; frames < 430; frames++) {
      const detector = new EdgeDetector({ level: 1000 });
      detector.push(new Int8Array(frames));
      expect([...detector.push(Int16Array.of(1000))]).toEqual([frames]);
    }
  });

  test('gives every edge of a signal that has nothing else', () => {
    const edges = findEdges(
      Uint8Array.from({ length: 20_000 }, (_, i) => i % 2),
      { level: 1 },
    );
    expect(edges).toEqual(Float64Array.from({ length: 10_000 }, (_, i) => 2 * i + 1));
  });

  test.runIf(hasSharedData)('finds the beats of a recorded ECG as a plain loop does', () => {
    const file = readFileSync(sharedData('ecg/mitbih-100.wav'));
    const samples = new Int16Array(Uint8Array.from(file.subarray(file.indexOf('data') + 8)).buffer);
    const options = { channels: 2, level: 1070, hysteresis: 40, holdoff: 72 };
    const edges = edgesOf(samples, options);
    expect(edges).toEqual(plainEdges(channelOf(samples, 2, 0), options));
    expect(Math.abs(edges.length - 2273)).toBeLessThan(10);
  });
});

test('counts beyond 2^32 frames', () => {
  const detector = new EdgeDetector({ level: 1, holdoff: 2 ** 33 });
  const pulse = Int8Array.of(0, 1);
  detector.reset(2 ** 52);
  expect([...detector.push(pulse)]).toEqual([2 ** 52 + 1]);
  detector.skip(2 ** 32);
  expect([...detector.push(pulse)]).toEqual([]);
  detector.skip(2 ** 32);
  expect([...detector.push(pulse)]).toEqual([2 ** 52 + 2 ** 33 + 5]);
});

test.each([
  ['an empty block', (detector) => detector.push(new Int8Array(0)), [1]],
  ['a gap of no frames', (detector) => detector.skip(0), [1]],
  ['a gap', (detector) => detector.skip(1), []],
  ['a reset', (detector) => detector.reset(), []],
])('an armed detector after %s', (_, act, expected) => {
  const detector = new EdgeDetector({ level: 1 });
  detector.push(Int8Array.of(0));
  act(detector);
  expect([...detector.push(Int8Array.of(1))]).toEqual(expected);
});

test.each([
  ['a gap of no frames', (detector) => detector.skip(0), [3]],
  ['a gap', (detector) => detector.skip(1), []],
  ['a reset', (detector) => detector.reset(2), []],
])('a pulse with %s in it', (_, act, expected) => {
  const detector = new EdgeDetector({ level: 1, minWidth: 1 });
  detector.push(Int8Array.of(0, 1));
  act(detector);
  expect([...detector.push(Int8Array.of(1, 0))]).toEqual(expected);
});

test('a reset ends a holdoff', () => {
  const detector = new EdgeDetector({ level: 1, holdoff: 100 });
  detector.push(Int8Array.of(0, 1));
  detector.reset();
  expect([...detector.push(Int8Array.of(0, 1))]).toEqual([1]);
});
