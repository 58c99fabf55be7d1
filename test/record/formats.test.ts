import { execFileSync } from 'node:child_process';
import { createReadStream, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { acquire } from '../../lib/acquire/acquire.js';
import { record } from '../../lib/record/index.js';
import { testStream } from '../captures/support.js';
import { tempFolder } from '../support/temp.js';
import { numpy, readBack, sidecarOf, soxInfo, soxSamples } from './support.js';

const EXTREMES = [
  [Int8Array, [-128, 127, 0, -1]],
  [Uint8Array, [0, 255, 128, 1]],
  [Int16Array, [-32768, 32767, 0, -1]],
  [Uint16Array, [0, 65535, 32768, 1]],
  [Int32Array, [-(2 ** 31), 2 ** 31 - 1, 0, -1]],
  [Uint32Array, [0, 2 ** 32 - 1, 2 ** 31, 1]],
  [Float32Array, [Math.fround(0.1), -(2 ** 127), 2 ** -149, -0.5]],
  [Float64Array, [0.1, -Number.MAX_VALUE, Number.MIN_VALUE, 1 / 3]],
];

async function recorded(name, type, samples, shape = {}, info = {}) {
  const path = join(tempFolder(), name);
  const { ring, feed } = testStream(type, { rate: 8000, ...shape }, info);
  await Promise.all([record(ring, path), feed(samples, [5, 64, 1])]);
  return path;
}

const repeated = (values) => Array.from({ length: 150 }, () => values).flat();
const recordEachType = (name) =>
  Promise.all(
    EXTREMES.map(([type, values]) => recorded(name, type, repeated(values), { channels: 2 })),
  );

test.each(['wav', 'npy', 'csv', 'raw'])('%s keeps every value of every type', async (kind) => {
  for (const [index, path] of (await recordEachType(`a.${kind}`)).entries()) {
    const { samples, warnings } = await readBack(path);
    expect(samples).toEqual(repeated(EXTREMES[index][1]));
    expect(warnings).toEqual([]);
  }
});

test.each([
  ['npy', 'np.load(p)'],
  ['csv', "np.loadtxt(p, delimiter=',', skiprows=1)[:, 1:]"],
  ['raw', "np.fromfile(p, 'i1 u1 i2 u2 i4 u4 f4 f8'.split()[i]).reshape(-1, 2)"],
])('numpy reads %s', async (kind, load) => {
  const paths = await recordEachType(`a.${kind}`);
  const arrays = numpy(`[${load}.tolist() for i, p in enumerate(paths)]`, ...paths);
  expect(arrays.map((rows) => rows.length)).toEqual(EXTREMES.map(() => 300));
  expect(arrays.map((rows) => rows.flat())).toEqual(EXTREMES.map(([, values]) => repeated(values)));
});

test.each([
  ['u8', Uint8Array, 8, [0, 128, 192], [-1, 0, 0.5]],
  ['s16le', Int16Array, 16, [-32768, 0, 16384], [-1, 0, 0.5]],
  ['s24be', Int32Array, 24, [-(2 ** 23), 1, 2 ** 22], [-1, 2 ** -23, 0.5]],
  ['s32le', Int32Array, 32, [-(2 ** 31), 1, 2 ** 30], [-1, 2 ** -31, 0.5]],
  ['f32le', Float32Array, 32, [-1, 0.25, 0.5], [-1, 0.25, 0.5]],
  ['f64le', Float64Array, 64, [-1, 0.25, 0.5], [-1, 0.25, 0.5]],
])('sox reads a WAV of %s', async (format, type, bits, samples, scaled) => {
  const path = await recorded('a.WAV', type, samples, { channels: 3 }, { format });
  expect(['-r', '-c', '-s', '-b'].map((flag) => soxInfo(path, flag))).toEqual([8000, 3, 1, bits]);
  expect(soxSamples(path).map((sample) => sample / 2 ** 31)).toEqual(scaled);
  const bytes = readFileSync(path);
  expect([bytes.length % 2, bytes.readUInt32LE(4)]).toEqual([0, bytes.length - 8]);
  expect((await readBack(path)).samples).toEqual(samples);
});

test('a WAV of integers whose bytes a second would overflow its header holds floats', async () => {
  for (const [type, values] of EXTREMES) {
    const path = await recorded('a.wav', type, values, { channels: 4, rate: 2e9 });
    const header = readFileSync(path);
    const fields = header.subarray(header.indexOf('fmt ') + 8);
    expect([fields.readUInt16LE(0), fields.readUInt32LE(4)], type.name).toEqual([3, 2e9]);
    expect((await readBack(path)).samples).toEqual(values);
  }
});

test.each(['wav', 'npy', 'csv'])('%s keeps NaN, the infinities and -0', async (kind) => {
  const samples = [1, Number.NaN, Infinity, -Infinity, -0, 2];
  expect((await readBack(await recorded(`a.${kind}`, Float32Array, samples))).samples).toEqual(
    samples,
  );
});

test('an empty stream gives files that open', async () => {
  expect(soxInfo(await recorded('a.wav', Int16Array, []), '-s')).toBe(0);
  expect(numpy('np.load(paths[0]).shape', await recorded('a.npy', Int16Array, []))).toEqual([0]);
});

test.each(['s16be', 's24le', 'u24be', 'f64be', 's8'])('raw %s stays as it came', async (format) => {
  const bytes = Uint8Array.from({ length: 48 }, (_, i) => i * 37);
  const path = join(tempFolder(), 'a.raw');
  using daq = await acquire([bytes], { format });
  await record(daq.ring, path);
  expect([...readFileSync(path)]).toEqual([...bytes]);
});

test('names stay text in CSV', async () => {
  const channelNames = ['=1+1', ' @x', '-5 V', 'a,"b"', 'x;=cmd', 'two\nlines', '12', 'µA'];
  const path = await recorded(
    'a.csv',
    Int8Array,
    new Int8Array(16),
    { channels: 8 },
    { channelNames },
  );
  expect(
    numpy("list(__import__('csv').reader(open(paths[0], encoding='utf-8-sig')))", path),
  ).toEqual([
    ['time (s)', "'=1+1", "' @x", "'-5 V", 'a,"b"', "x;'=cmd", 'two lines', "'12", 'µA'],
    ['0', ...'00000000'],
    ['0.000125', ...'00000000'],
  ]);
  expect(sidecarOf(path).channelNames).toEqual(channelNames);
});

const headOf = (path) => buffer(createReadStream(path, { end: 999 }));

test('a WAV becomes RF64 as it passes 4 GiB', async () => {
  const path = join(tempFolder(), 'a.wav');
  const { ring, writer } = testStream(Int32Array, { capacity: 1 << 18, rate: 8000 });
  const done = record(ring, path);
  const block = 1 << 16;
  for (let blocks = 0; writer.position < 2 ** 30; blocks++) {
    await writer.wait(block);
    writer.reserve(block);
    writer.commit(block);
    if (blocks === 2 ** 14 - 8) expect((await headOf(path)).toString('latin1', 0, 4)).toBe('RIFF');
    // The silence becomes a hole, so the file takes no room and need never reach the disk.
    if (blocks % 16 === 15) truncateSync(path, 4096);
  }
  await writer.wait(3);
  writer.write([7, -8, 9]);
  writer.end();

  const frames = 2 ** 30 + 3;
  expect(await done).toMatchObject({ frames, bytes: statSync(path).size });
  const head = await headOf(path);
  expect(head.toString('latin1', 0, 16)).toBe('RF64ÿÿÿÿWAVEds64');
  // Through a pipe, since in a file sox would search all the silence for further chunks.
  expect(Number(execFileSync('sox', ['--i', '-s', '-'], { input: head }))).toBe(frames);
  const offset = head.indexOf('data') + 8 + 4 * (frames - 4);
  const tail = `np.fromfile(paths[0], '<i4', offset=${offset}).tolist()`;
  expect(numpy(tail, path)).toEqual([0, 7, -8, 9]);
  using daq = await acquire(path, { capacity: 16 });
  expect(daq).toMatchObject({ rate: 8000, format: 's32le', warnings: [] });
});
