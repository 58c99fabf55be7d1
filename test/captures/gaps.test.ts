import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { captures, capturesSync } from '../../lib/captures/index.js';
import { record } from '../../lib/record/index.js';
import { sidecarOf, soxInfo } from '../record/support.js';
import { tempFolder } from '../support/temp.js';
import { lossyStream, luaRunner, testStream } from './support.js';

const { printed } = luaRunner('lua54');
const gap = (position, frames) => ({ position, frames, cause: 'counter-gap' });

test('a capture says whether frames are missing within it', async () => {
  const { daq, send } = await lossyStream();
  await send([1, 2, 5, 6]);
  daq.stop();
  const gapsOf = (extent) =>
    Array.from(capturesSync(daq.ring, { level: 1, from: 0, ...extent }), ({ gap }) => gap);
  // The edges are at 1, 3, 5 and 7, and the gap is before frame 4.
  expect(gapsOf({ pre: 1, post: 1 })).toEqual([false, false, false, false]);
  expect(gapsOf({ pre: 0, post: 2 })).toEqual([false, true, false, false]);
  expect(gapsOf({ pre: 2, post: 1 })).toEqual([false, false, true, false]);
  expect(gapsOf({ level: 0.5, slope: 'falling' })).toEqual([false, true, false]);
});

test('in Lua, so does a block that follows a gap', async () => {
  const { daq, send } = await lossyStream();
  await send([1, 2, 5, 6]);
  const script = 'print(daq.read(4).gap, daq.read(2).gap, daq.read(2).gap, daq.lost())';
  expect(await printed(daq.ring, script)).toEqual(['false true false 4']);
});

test('a recording tells of its gaps, even before it is finished', async () => {
  const { daq, send } = await lossyStream({ rate: 1 });
  const [wav, csv, late] = ['a.wav', 'a.csv', 'b.npy'].map((name) => join(tempFolder(), name));
  const both = Promise.all([record(daq.ring, wav), record(daq.ring, csv)]);
  await send([1, 3, 7]);
  await vi.waitUntil(() => sidecarOf(wav).lost === 8, 30_000);
  daq.stop();

  const losses = [gap(2, 2), gap(4, 6)];
  for (const result of await both) expect(result).toMatchObject({ frames: 6, lost: 8, losses });
  expect(sidecarOf(csv)).toMatchObject({ lost: 8, gaps: losses });
  expect(readFileSync(wav, 'latin1')).toContain('This recording has gaps. Frames lost: 8');
  expect(soxInfo(wav, '-s')).toBe(6);
  expect(readFileSync(csv, 'utf8')).toBe('time (s),CH1\n0,0\n1,1\n4,0\n5,3\n12,0\n13,7\n');

  expect(await record(daq.ring, late, { from: 3 })).toMatchObject({ lost: 6, losses: [gap(1, 6)] });
  expect(await record(daq.ring, late, { from: 0, frames: 2, force: true })).toMatchObject({
    lost: 0,
  });
});

test('captures and a recording know every gap, however many more there are than the log holds', async () => {
  const packets = 40_000;
  const { ring, writer } = testStream(Uint8Array, { capacity: 1 << 17 });
  const path = join(tempFolder(), 'a.raw');
  // One window spans them all, so its reader waits for frames while the log overflows.
  const whole = captures(ring, { level: 1, post: 2 * packets - 1 }).next();
  const flags = (async () => {
    const found = [];
    for await (const { gap } of captures(ring, { level: 1, pre: 2 })) found.push(gap);
    return found;
  })();
  const recording = record(ring, path);
  const expected = Array.from({ length: packets }, (_, i) => i % 10 !== 0);
  for (const hasGap of expected) {
    if (writer.space < 2) await writer.wait(2);
    if (hasGap) writer.gap(3, 'counter-gap');
    while (writer.write([0, 1]) === 0) await writer.wait(2);
  }
  writer.end();

  const losses = expected.flatMap((hasGap, i) => (hasGap ? [gap(2 * i, 3)] : []));
  expect(await flags).toEqual(expected);
  expect((await whole).value).toMatchObject({ complete: true, gap: true });
  expect(await recording).toMatchObject({ lost: 3 * losses.length, losses });
  expect(sidecarOf(path).gaps).toEqual(losses);
  expect(ring.lost).toBe(3 * losses.length);
  expect(ring.losses.length).toBeGreaterThan(16_000);
  expect(ring.losses).toEqual(losses.slice(-ring.losses.length));
});
