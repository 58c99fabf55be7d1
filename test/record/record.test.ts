import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { acquire } from '../../lib/acquire/acquire.js';
import { captures } from '../../lib/captures/index.js';
import { record, recordSync } from '../../lib/record/index.js';
import { RingdaqError } from '../../lib/support/errors.js';
import { collect, testStream } from '../captures/support.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { readBack, sidecarOf } from './support.js';

const count = (length, from = 0) => Array.from({ length }, (_, i) => from + i);
const samplesOf = async (path) => (await readBack(path)).samples;

function setUp(options = {}) {
  const folder = tempFolder();
  return { folder, path: join(folder, 'a.npy'), ...testStream(Int16Array, options) };
}

test('limits are exact, and each recording goes on where the last one stopped', async () => {
  const { folder, ring, feed } = setUp({ rate: 2000 });
  const [a, b, c] = ['a.wav', 'b.csv', 'c.npy'].map((name) => join(folder, name));
  const feeding = feed(count(1000));
  expect(await record(ring, a, { frames: 301 })).toMatchObject({ start: 0, frames: 301 });
  expect(await record(ring, b, { duration: 100 })).toMatchObject({ start: 301, frames: 200 });
  await Promise.all([record(ring, c), feeding]);
  expect((await Promise.all([a, b, c].map(samplesOf))).flat()).toEqual(count(1000));
});

test('a recording and a capture loop that start together both see everything', async () => {
  const { path, ring, feed } = setUp();
  const samples = count(5000).map((i) => i % 10);
  const [, found] = await Promise.all([
    record(ring, path),
    collect(captures(ring, { level: 5 })),
    feed(samples),
  ]);
  expect(found.length).toBe(500);
  expect(await samplesOf(path)).toEqual(samples);
});

test('a signal, a timeout and closing each end it with all that arrived', async () => {
  const { path, ring, writer } = setUp();
  const abort = new AbortController();
  const aborted = record(ring, path, { signal: abort.signal });
  writer.write([1, 2, 3]);
  abort.abort();
  expect((await aborted).frames).toBe(3);

  const options = { timeout: 5, force: true };
  writer.write([4, 5]);
  expect((await record(ring, path, options)).frames).toBe(2);
  writer.write([6]);
  expect(recordSync(ring, path, options).frames).toBe(1);

  const closed = record(ring, path, { force: true });
  writer.write([7, 8]);
  writer.end(); // as an acquisition does when it is closed
  ring.close();
  await closed;
  expect(await samplesOf(path)).toEqual([7, 8]);
});

test('the file can be read while it is written, and progress is reported', async () => {
  const { path, ring, writer } = setUp();
  const onProgress = vi.fn();
  const done = record(ring, path, { onProgress });
  writer.write([1, 2, 3]);
  await vi.waitUntil(() => onProgress.mock.lastCall?.[0].frames === 3, 30_000);
  expect(await samplesOf(path)).toEqual([1, 2, 3]);
  expect(sidecarOf(path)).not.toHaveProperty('frames');
  writer.write([4]);
  writer.end();
  await done;
  expect(onProgress).toHaveBeenLastCalledWith({ frames: 4, bytes: 136, lost: 0 });
  expect(sidecarOf(path)).toMatchObject({ frames: 4, bytes: 136, gaps: [] });
});

test('a throw from onProgress ends it', async () => {
  const { path, ring } = setUp();
  const onProgress = () => {
    throw new Error('enough');
  };
  await expect(record(ring, path, { onProgress })).rejects.toThrow('enough');
});

test('a failure of the source comes after the file is finished', async () => {
  const { path, ring, feed } = setUp();
  await feed([1, 2], [2], new RingdaqError('ERR_SOURCE_LOST', 'Unplugged'));
  await expect(record(ring, path)).rejects.toEqual(
    withCode('ERR_SOURCE_LOST', `Unplugged. ${path} keeps the 2 frames`),
  );
  expect(await samplesOf(path)).toEqual([1, 2]);
});

test('nothing is overwritten without force, and the source never', async () => {
  const { path, ring, feed } = setUp();
  await feed([1, 2]);
  for (const taken of [path, `${path}.json`]) {
    writeFileSync(taken, '{ "mine": true }');
    await expect(record(ring, path)).rejects.toEqual(withCode('ERR_FILE_EXISTS', taken));
    expect(readFileSync(taken, 'utf8')).toContain('mine');
    rmSync(taken);
  }
  await record(ring, path);
  rmSync(path);
  await record(ring, path, { from: 'oldest' });

  using daq = await acquire(path);
  await expect(record(daq.ring, path, { force: true })).rejects.toThrow('the source itself');
  expect(await samplesOf(path)).toEqual([1, 2]);
});

test.each([
  ['a.mp3', {}, '.wav, .npy, .csv, .raw, .sigmf or .sigmf-data'],
  ['a.wav', {}, 'rate must be known for a WAV file'],
  ['a.npy', { duration: 5 }, 'rate must be known'],
  ['a.npy', { frames: 1.5 }, 'frames must be'],
  ['a.npy', { container: 'flac' }, 'container must be'],
  ['a.npy', { from: 1 }, 'from must be'],
  ['a.npy', { onProgress: 1 }, 'onProgress must be'],
  ['missing/a.npy', {}, 'there is no folder'],
  ['.', { container: 'raw', force: true }, 'no regular file'],
])('%s with %o is refused, and leaves nothing behind', async (name, options, message) => {
  const { folder, ring } = setUp();
  await expect(record(ring, join(folder, name), options)).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual([]);
});

test('a recorder that cannot join the ring leaves no file', async () => {
  const { path, ring } = setUp();
  for (let i = 0; i < 32; i++) ring.reader();
  await expect(record(ring, path)).rejects.toEqual(withCode('ERR_RING_BUSY'));
  expect(existsSync(path)).toBe(false);
});
