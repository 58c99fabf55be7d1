import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { acquire, stats } from '../../lib/index.js';
import { columnsOf } from '../../lib/scope/columns.js';
import { Overview } from '../../lib/scope/overview.js';
import { tempFolder } from '../support/temp.js';
import { ask, csvOf, openScope, recordFile } from './support.js';

async function showFile(path, options) {
  const file = await acquire(path, { capacity: 4096, ...options });
  onTestFinished(() => file.close());
  const scope = await openScope({ file });
  await scope.ended;
  return { url: scope.url, picture: async (view) => (await ask(scope.url, { view })).picture };
}

function fileWith(name, content) {
  const path = join(tempFolder(), name);
  writeFileSync(path, content);
  return path;
}

test('a file far longer than its ring is shown whole, and down to single samples', async () => {
  const samples = Int16Array.from({ length: 600_000 }, (_, i) => i % 8000);
  samples[1234] = 30_000;
  const { picture } = await showFile(await recordFile('long.wav', [samples], { rate: 1000 }));
  const whole = await picture({ span: 2 ** 40, fit: true });
  expect(whole).toMatchObject({ start: 0, end: 600_000, coverage: 1 });
  const { max, greatest, mean } = whole.traces[0];
  expect(max.indexOf(30_000)).toBe(Math.floor(1234 / whole.step));
  expect([greatest, mean]).toEqual([30_000, expect.closeTo(stats(samples).mean, 6)]);
  const close = await picture({ end: 1236, span: 3 });
  expect([...close.traces[0].max]).toEqual([1232, 1233, 30_000, 1235, 1236]);
  // The spike is in the first column, but not in the view.
  expect((await picture({ end: 600_000, span: 600_000 - 1235 })).traces[0].greatest).toBe(7999);
});

const bytes = Buffer.from(Array.from({ length: 24_000 }, (_, i) => (i * 7919) % 119));
const signed = bytes.map((byte, i) => (i % 5 ? byte : 255 - byte));

test.each([
  ['a.raw', signed, { format: 's24le', channels: 2 }],
  ['a.raw', signed, { format: 's24be' }],
  ['a.raw', signed, { format: 'u24le' }],
  ['a.raw', signed, { format: 's16be' }],
  ['a.raw', bytes, { format: 'f32be' }],
  ['a.raw', bytes, { format: 'f64be' }],
  ['a.raw', signed, { format: 'u8' }],
  ['a.raw', signed, { format: 'mulaw' }],
  ['a.raw', signed, { format: 's16le', decimate: 2 }],
  ['a.raw.gz', gzipSync(signed), { format: 's16le' }],
  ['a.csv', `a,b\n${[...signed].map((byte) => `${byte},-1\n`).join('')}`, {}],
])('case %#, %s, has the samples that acquire gives', async (name, content, options) => {
  const path = fileWith(name, content);
  using daq = await acquire(path, options);
  const reader = daq.ring.reader();
  await reader.wait(1100);
  const expected = reader.peek(1100).filter((_, i) => i % daq.channels === 0);
  const { picture } = await showFile(path, { ...options, capacity: 256 });
  const { traces } = await picture({ end: 1099, span: 98 });
  expect([...traces[0].max]).toEqual([...expected.subarray(1000)]);
});

test.each(['a.npy', 'a.sigmf-meta'])('%s is read from the right byte on', async (name) => {
  const ramp = Int16Array.from({ length: 1000 }, (_, i) => i);
  const { picture } = await showFile(await recordFile(name, [ramp], { rate: 10 }));
  expect([...(await picture({ end: 2, span: 2 })).traces[0].max]).toEqual([0, 1, 2]);
});

test('the overview agrees with the samples after its parts were joined', () => {
  const [channels, block] = [256, 4];
  const frames = 270 * block + 3;
  const samples = Int16Array.from({ length: frames * channels }, (_, i) => (i * 7919) % 10_007);
  const overview = new Overview(channels, block);
  const part = (from, to) => samples.subarray(from * channels, to * channels);
  for (let at = 0; at < frames; at += block) overview.add(part(at, at + block));
  const property = fc.property(fc.nat(500), fc.nat(300), (from, short) => {
    const within = overview.statsWithin(from, frames - short);
    expect(within.from - from).toBeLessThan(8 * block);
    const { count, min, max, mean } = stats(part(within.from, within.to), { channels })[7];
    expect(within.stats[7]).toMatchObject({ count, min, max, mean: expect.closeTo(mean, 6) });
  });
  fc.assert(property, { seed: 1, numRuns: 3 });
  expect([...overview.columns(0, frames, 512).max]).toEqual([
    ...columnsOf(samples, channels, 0, 512).max,
  ]);
});

test('the overview keeps a spike as its buckets grow', () => {
  const block = new Int8Array(2 ** 22);
  const overview = new Overview(1, block.length);
  const firstStep = overview.step;
  for (let i = 0; i < 20; i++) overview.add(i === 3 ? block.with(5, 9) : block);
  expect(overview.step).toBe(4 * firstStep);
  const { max } = overview.columns(0, 20 * block.length, block.length);
  expect([...max]).toEqual(Array(20).fill(0).with(3, 9));
});

test("a recording's gaps and times reach its pictures and its table", async () => {
  const time = new Date('2026-01-01T12:00:00Z');
  const pieces = [
    { time },
    Int16Array.of(2, 4),
    { gap: 8, cause: 'counter-gap' },
    new Int16Array(20_000).fill(6),
  ];
  const description = { rate: 10, units: 'mV', scale: 0.5, channelNames: ['=U (mV)'] };
  const { url, picture } = await showFile(await recordFile('gap.wav', pieces, description));
  const view = { end: 4, span: 4, cursors: [1, 2] };
  expect(await picture(view)).toMatchObject({
    gaps: [2],
    gapDetails: [{ frames: 8, exact: true, causes: ['a gap in the packet counter'] }],
    readings: [
      { position: 1, lost: 0, time: +time + 100, values: [2] },
      { position: 2, lost: 8, time: +time + 1000, values: [3] },
    ],
  });
  expect(await csvOf(url, view)).toEqual([
    "time (s),'=U (mV),gap",
    '0,1,',
    '0.1,2,',
    '1,3,8 frames lost before frame 2 (a gap in the packet counter)',
    '1.1,3,',
  ]);
});

test('a search finds one edge after the other, and gives up at the end', async () => {
  const samples = Buffer.alloc(50_000).fill(9, 100, 110).fill(9, 40_000, 40_010);
  const { url } = await showFile(fileWith('pulses.raw', samples), { format: 'u8' });
  const trigger = { mode: 'single', channel: 0, slope: 'rising', level: 9, hysteresis: 0 };
  const edgeFrom = async (searchFrom) => {
    const view = { trigger: { ...trigger, holdoff: 0 }, searchFrom };
    for (;;) {
      const { picture } = await ask(url, { view });
      if (picture) return picture.edge;
    }
  };
  expect([await edgeFrom(0), await edgeFrom(101), await edgeFrom(40_001)]).toEqual([
    100,
    40_000,
    null,
  ]);
});

test('a file that has shrunk since it was read says what it no longer covers', async () => {
  const path = fileWith('a.raw', Buffer.alloc(5000));
  const { picture } = await showFile(path, { format: 'u8' });
  truncateSync(path, 10);
  expect(await picture({ end: 4000 })).toMatchObject({ coverage: 0, traces: [{ mean: null }] });
});

test('an empty file has an empty picture', async () => {
  const { picture } = await showFile(fileWith('a.raw', ''), { format: 'u8' });
  expect((await picture({ fit: true })).traces[0].max).toHaveLength(0);
});
