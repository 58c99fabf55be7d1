import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { record, recordSync } from '../../lib/record/index.js';
import { nextBoundary } from '../../lib/record/split.js';
import { counting, opened } from '../acquire/reading.js';
import { testStream } from '../captures/support.js';
import { ringdaq } from '../cli/in-process.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { readBack, sidecarOf } from './support.js';

const HOUR = 3_600_000;
afterEach(() => void vi.unstubAllEnvs());

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /\.(?!json)\w+$/.test(name))
    .sort();
const samplesIn = (folder) =>
  Promise.all(filesIn(folder).map(async (name) => (await readBack(join(folder, name))).samples));

test('files begin at full hours of local time, each with its own start and gaps', async () => {
  vi.stubEnv('TZ', 'Asia/Kolkata');
  const folder = tempFolder();
  // A frame every 20 minutes, from 22:30 local time. Two hours are missing from 23:50 on.
  const start = { time: new Date('2026-03-01T17:00:00Z') };
  const parts = [start, Int16Array.of(0, 1, 2, 3), { gap: 6 }, Int16Array.of(4, 5), { gap: 1 }];
  const daq = await opened(parts, { rate: 1 / 1200 });
  const files = [];
  const onFile = ({ path, start, frames, lost }) =>
    files.push([basename(path), start, frames, lost]);
  const result = await daq.record(join(folder, '%d/%H%M-%n%%.npy'), {
    split: { duration: HOUR },
    onFile,
  });

  expect(files).toEqual([
    ['2230-0001%.npy', 0, 2, 0],
    ['2310-0002%.npy', 2, 2, 0],
    ['0150-0003%.npy', 4, 1, 6],
    ['0210-0004%.npy', 5, 1, 1],
  ]);
  expect(await samplesIn(folder)).toEqual([[0, 1], [2, 3], [4], [5]]);
  expect(sidecarOf(join(folder, '02/0150-0003%.npy'))).toMatchObject({
    time: '2026-03-01T20:20:00.000Z',
    gaps: [{ position: 0, frames: 6 }],
  });
  expect(result).toMatchObject({ frames: 6, lost: 7, losses: [{ position: 4 }, { position: 6 }] });
});

test('a day ends at midnight when summer time begins or ends, and an hour stays an hour', () => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  const after = (time, interval) =>
    new Date(nextBoundary(Date.parse(time), interval)).toISOString();
  expect(after('2026-03-29T00:00+01:00', 24 * HOUR)).toBe('2026-03-29T22:00:00.000Z');
  expect(after('2026-10-25T00:00+02:00', 24 * HOUR)).toBe('2026-10-25T23:00:00.000Z');
  expect(after('2026-10-25T02:00+02:00', HOUR)).toBe('2026-10-25T01:00:00.000Z');
});

test.for(['wav', 'npy', 'csv', 'raw'])(
  '%s is split by size beside a lossy reader, with no frame missing',
  async (kind) => {
    const folder = tempFolder();
    const daq = await opened('sim:count?frames=9000', { capacity: 256 });
    const recording = daq.record(join(folder, `a.${kind}`), {
      split: { bytes: 10_000 },
      frames: 8000,
    });
    daq.ring.reader({ mode: 'lossy' });
    expect(await recording).toMatchObject({ frames: 8000 });
    expect((await samplesIn(folder)).flat()).toEqual(counting(8000));
    const sizes = filesIn(folder).map((name) => statSync(join(folder, name)).size);
    expect(filesIn(folder)[0]).toBe(`a-0001.${kind}`);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(10_000);
    expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(9900);
  },
);

test('a stop or a close leaves every frame that had arrived, in as many files as that takes', async () => {
  for (const end of ['abort', 'close', 'sync']) {
    const folder = tempFolder();
    const { ring, writer } = testStream(Int16Array, { rate: 100 });
    const abort = new AbortController();
    const options = { split: { duration: 100 }, signal: abort.signal };
    writer.write(counting(25));
    const path = join(folder, 'a.npy');
    const recording =
      end === 'sync'
        ? recordSync(ring, path, { ...options, timeout: 0 })
        : record(ring, path, options);
    if (end === 'abort') abort.abort();
    if (end === 'close') {
      writer.end();
      ring.close();
    } else writer.write([-1]);
    await recording;
    expect(await samplesIn(folder)).toEqual([counting(10), counting(10, 10), counting(5, 20)]);
  }
});

test('a first name that exists is refused, and a later one is not overwritten', async () => {
  const folder = tempFolder();
  const { ring, feed } = testStream(Int16Array, { rate: 10 });
  const options = { split: { duration: 100 } };
  await feed([1, 2]);
  writeFileSync(join(folder, 'a2-0001.raw'), 'mine');
  await expect(record(ring, join(folder, 'a2.raw'), options)).rejects.toEqual(
    withCode('ERR_FILE_EXISTS'),
  );
  writeFileSync(join(folder, 'b0002.raw'), 'mine');
  await record(ring, join(folder, 'b%n.raw'), options);
  await record(ring, join(folder, 'c%Y.raw'), { ...options, force: true, from: 0 });
  const year = new Date().getFullYear();
  expect(filesIn(folder).slice(1)).toEqual([
    'b0001.raw',
    'b0002.raw',
    'b0002_2.raw',
    `c${year}.raw`,
    `c${year}_2.raw`,
  ]);
  expect(readFileSync(join(folder, 'b0002.raw'), 'utf8')).toBe('mine');
});

test('a source that fails before its first frame leaves no file', async () => {
  const folder = tempFolder();
  const { ring, writer } = testStream(Int16Array);
  const recording = record(ring, join(folder, 'a.npy'), { split: { bytes: 5000 } });
  writer.end(new Error('unplugged'));
  await expect(recording).rejects.toThrow('unplugged');
  expect(readdirSync(folder)).toEqual([]);
});

test('the command lists each file, takes units, and says if the source ends early', async () => {
  const folder = tempFolder();
  const args = ['sim:count?seconds=150', join(folder, 'a%n.wav'), '--rate', '2'];
  const { code, stdout, stderr } = await ringdaq(
    'record',
    ...args,
    '--split',
    '1min',
    '--duration',
    '8h',
  );
  expect(stdout.match(/a\d+.wav: \d+/g)).toEqual([
    'a0001.wav: 120',
    'a0002.wav: 120',
    'a0003.wav: 60',
  ]);
  expect([code, stderr]).toEqual([
    0,
    `warning: ${args[0]} ended early, after 300 frames (2:30) of the 57,600 frames (8:00:00) that were asked for\n`,
  ]);
});

test('without --split, a name is taken as it is', async () => {
  const folder = tempFolder();
  await ringdaq('record', 'sim:?frames=1', join(folder, '%Y.npy'));
  expect(filesIn(folder)).toEqual(['%Y.npy']);
});
