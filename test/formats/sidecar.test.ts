import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ListParser } from '../../lib/formats/json-lists.js';
import { acquire } from '../../lib/index.js';
import { record } from '../../lib/record/index.js';
import { opened, piecesOf, take } from '../acquire/reading.js';
import { testStream } from '../captures/support.js';
import { readBack, sidecarOf } from '../record/support.js';
import { root } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

async function recorded(kind, samples, rate, channelNames) {
  const path = join(tempFolder(), `a.${kind}`);
  const shape = { rate, channels: channelNames.length };
  const { ring, feed } = testStream(Int16Array, shape, { channelNames });
  await Promise.all([record(ring, path), feed(samples)]);
  return path;
}

describe.each(['wav', 'npy', 'csv', 'raw'])('%s', (kind) => {
  test.each([
    [[1, 2, 3, 4, 5, 6], 1000 / 3, ['time', '=A1;"x"']],
    [[1, 2], 5e9, ['12', 'two\nlines']],
    [[7], 0.1, ['µA']],
    [[], 8000, ['a', 'b']],
  ])('gives back %j with its rate and names', async (samples, rate, channelNames) => {
    const path = await recorded(kind, samples, rate, channelNames);
    expect(await readBack(path)).toEqual({ samples, rate, channelNames, warnings: [] });
  });

  test('as version 0.1.0 wrote it still opens', async () => {
    const stored = (name) => readBack(`${root}test/fixtures/recordings-0.1.0/${name}.${kind}`);
    expect(await stored('named')).toEqual({
      samples: [1.5, -2, 0.1, 300, -4, 0],
      rate: 1000 / 3,
      channelNames: ['=U (V)', 'Strom, µA'],
      warnings: [],
    });
    expect(await stored('gaps')).toMatchObject({
      samples: [1, -2, 2 ** 23 - 1],
      rate: 48_000,
      warnings: expect.arrayContaining([expect.stringContaining('gaps. Frames lost: 2')]),
    });
  });
});

test('a stream without a rate comes back without one', async () => {
  const path = await recorded('csv', [5, 6, 7], undefined, ['a']);
  expect(await readBack(path)).toMatchObject({ samples: [5, 6, 7], rate: undefined });
});

test('CSV has its rate and names even without the sidecar', async () => {
  const path = await recorded('csv', [1, 2, 3, 4, 5, 6], 360, ['U, left', 'µA']);
  rmSync(`${path}.json`);
  expect(await readBack(path)).toMatchObject({ rate: 360, channelNames: ['U, left', 'µA'] });
});

test('a sidecar that an editor has saved still counts, and the options come first', async () => {
  const path = await recorded('npy', [1], 10, ['a']);
  const text = readFileSync(`${path}.json`, 'utf8').replace('"a"', '"µ"').replaceAll('\n', '\r\n');
  for (const encoding of ['utf8', 'utf16le']) {
    writeFileSync(`${path}.json`, `\ufeff${text}`, encoding);
    expect(await readBack(path, { rate: 20 })).toMatchObject({ rate: 20, channelNames: ['µ'] });
  }
});

test.each([
  ['csv', { frames: 0 }],
  ['csv', { container: 'wav' }],
  ['wav', { container: 'csv' }],
  ['wav', { container: 'raw' }],
])('a sidecar that contradicts its %s file with %j is left aside', async (kind, fields) => {
  const path = await recorded(kind, [1, 5, 2], 10, ['a']);
  writeFileSync(`${path}.json`, JSON.stringify({ ...sidecarOf(path), ...fields }));
  const warnings = [expect.stringContaining('is not used')];
  expect(await readBack(path)).toMatchObject({ samples: [1, 5, 2], warnings });
});

test('a sidecar that is broken, or outdated, is left aside with a warning', async () => {
  const path = await recorded('csv', [1, 2], 10, ['=a']);
  const aside = { channelNames: ["'=a"], warnings: [expect.stringContaining('is not used')] };
  appendFileSync(path, '0.2,3\n');
  expect(await readBack(path)).toMatchObject(aside);
  writeFileSync(`${path}.json`, '{ "ringdaq": 1, "rate": ');
  expect(await readBack(path)).toMatchObject(aside);
  for (const start of ['// mine\n{ "ringdaq": 1', '{ "ringdaq": "1"']) {
    writeFileSync(`${path}.json`, `${start}, "channelNames": ["b"] }`);
    expect(await readBack(path)).toMatchObject(aside);
  }
  writeFileSync(`${path}.json`, '{ "mine": true }');
  expect((await readBack(path)).warnings).toEqual([]);
});

describe('a recording of release 0.1.0', () => {
  test.each(['wav', 'npy', 'csv', 'raw'])(
    'as %s keeps its gaps and its time when converted',
    async (kind) => {
      const old = `${root}test/fixtures/recordings-0.1.0/gaps.${kind}`;
      const path = join(tempFolder(), 'a.csv');
      using daq = await acquire(old);
      await daq.record(path);
      const { time, gaps, lost } = sidecarOf(old);
      expect(sidecarOf(path)).toMatchObject({ time, gaps, lost });
      const lastRow = readFileSync(path, 'utf8').trim().split('\n').at(-1);
      expect(Number(lastRow.split(',')[0])).toBe((2 + lost) / 48_000);
    },
  );

  test('keeps the count of the gaps that it did not list', async () => {
    const path = await recorded('npy', [1, 2], 10, ['a']);
    const { times: _, ...old } = sidecarOf(path);
    writeFileSync(`${path}.json`, JSON.stringify({ ...old, lost: 7 }));
    using daq = await acquire(path);
    await take(daq.ring.reader());
    expect(daq.losses).toEqual([{ position: 2, frames: 7, cause: 'overrun', estimated: true }]);
  });
});

test.each([
  [{ channelNames: Array(5000).fill('a') }, 'The number of channelNames'],
  [{ frames: 0, bytes: undefined }, 'bytes must be'],
  [{ rate: 1e-320 }, 'rate must be'],
  [{ lost: {} }, 'lost must be'],
  [{ scale: [0] }, 'scale[0] must be'],
  [{ units: ['V', 'A'] }, 'units must be a list of 1'],
  [{ gaps: 5 }, 'gaps must be a list'],
  [{ gaps: [7] }, 'no object'],
  [{ gaps: [{ position: 1, frames: -1, cause: 'outage' }] }, 'frames must be'],
  [
    { times: [1, 0].map((position) => ({ position, time: '2026-01-01T00:00:00Z' })) },
    'the one before',
  ],
  [{ times: [{ position: 0, time: '2026-01-01 noon' }] }, 'time must be like'],
  [{ mine: JSON.parse('['.repeat(99) + ']'.repeat(99)) }, 'nested too deeply'],
  [{ mine: Array(150_000).fill([]) }, 'too many values'],
])(
  'a sidecar with wrong fields (%#) is left aside, and the warning names the fault',
  async (fields, fault) => {
    const path = await recorded('npy', [1, 2], 10, ['a']);
    writeFileSync(`${path}.json`, JSON.stringify({ ...sidecarOf(path), ...fields }));
    expect(await readBack(path)).toEqual({
      samples: [1, 2],
      rate: undefined,
      channelNames: ['CH1'],
      warnings: [expect.stringContaining(fault)],
    });
  },
);

describe('with any fields replaced by anything', () => {
  const odd = [
    0,
    -1,
    0.5,
    1e-320,
    1e308,
    2 ** 53 - 1,
    '',
    'wav',
    'csv',
    'raw',
    'cu8',
    '9999-01-01T00:00:00Z',
  ];
  const value = fc.oneof(
    fc.constantFrom(...odd, undefined, null, [], [{}], {}),
    fc.nat(6),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const changes = fc.array(fc.tuple(fc.nat(), value), { minLength: 1, maxLength: 3 });

  /** Each object or list within `value`, with each of its keys. */
  const placesIn = (value) =>
    Object.entries(value).flatMap(([key, inner]) => [
      [value, key],
      ...(inner && typeof inner === 'object' ? placesIn(inner) : []),
    ]);

  test.each([
    ['a.wav', 'a.wav.json'],
    ['a.csv', 'a.csv.json'],
    ['a.sigmf-data', 'a.sigmf-meta'],
  ])('%s gives all its samples and sound figures, or a clear refusal', async (...names) => {
    const folder = tempFolder();
    const [path, jsonPath] = names.map((name) => join(folder, name));
    const chunks = [{ time: 0n }, Int16Array.of(1, 5), { gap: 3 }, Int16Array.of(2, 4)];
    await (await opened(chunks, { channels: 2, rate: 10, centerFrequency: 1e6 })).record(path);
    const text = readFileSync(jsonPath, 'utf8');

    async function survives(changed) {
      const fields = JSON.parse(text);
      const places = placesIn(fields);
      for (const [index, value] of changed) {
        const [owner, key] = places[index % places.length];
        owner[key] = structuredClone(value);
      }
      writeFileSync(jsonPath, JSON.stringify(fields));
      using daq = await acquire(path, { capacity: 16 }).catch((error) => {
        // Only SigMF cannot do without its JSON.
        expect([names[0], error.code], error.message).toEqual(['a.sigmf-data', 'ERR_BAD_FILE']);
      });
      if (!daq) return;
      const read = await take(daq.ring.reader());
      const isOtherwiseLaidOut = fields.global && (daq.format !== 's16le' || daq.channels !== 2);
      if (!isOtherwiseLaidOut) expect(read).toEqual({ samples: [1, 5, 2, 4] });
      const figures = [daq.lost, 2 / (daq.rate ?? 1), ...daq.scale, ...daq.offset];
      expect(figures.filter((figure) => !Number.isFinite(figure))).toEqual([]);
      expect(['bigint', 'undefined']).toContain(typeof daq.timeAt(1));
    }
    await fc.assert(fc.asyncProperty(changes, survives), {
      numRuns: 30,
    });
  });
});

test('JSON is read the same entry by entry, wherever it is cut', () => {
  const flat = fc.dictionary(fc.string(), fc.oneof(fc.string(), fc.integer()), { maxKeys: 3 });
  const value = fc.record({
    a: fc.jsonValue({ maxDepth: 3 }),
    list: fc.array(flat),
    b: fc.string(),
  });
  fc.assert(
    fc.property(value, fc.integer({ min: 1, max: 20 }), fc.nat(2), (object, size, indent) => {
      const text = JSON.stringify(object, null, indent);
      const list = [];
      const parser = new ListParser({ list: (entry) => list.push(entry) });
      for (const piece of piecesOf(Buffer.from(text), [size])) parser.push(piece);
      expect({ ...parser.end(), list }).toEqual(JSON.parse(text));
    }),
  );
});
