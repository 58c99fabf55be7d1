import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { capturesSync } from '../../lib/captures/index.js';
import { record } from '../../lib/record/index.js';
import { notesOf, soxInfo } from '../record/support.js';
import { tempFolder } from '../support/temp.js';
import { lossyStream, luaRunner } from './support.js';

const { printed } = luaRunner('lua54');
const gap = (position, frames) => ({ position, frames, cause: 'counter-gap' });

test('a capture says whether frames are missing within it', async () => {
  const { daq, send } = await lossyStream();
  await send([1, 2, 5, 6]);
  daq.stop();
  const gapsOf = (extent) =>
    Array.from(capturesSync(daq, { level: 1, from: 0, ...extent }), ({ gap }) => gap);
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
  expect(await printed(daq, script)).toEqual(['false true false 4']);
});

test('a recording tells of its gaps, even before it is finished', async () => {
  const { daq, send } = await lossyStream({ rate: 1 });
  const [wav, csv, late] = ['a.wav', 'a.csv', 'b.npy'].map((name) => join(tempFolder(), name));
  const both = Promise.all([record(daq, wav), record(daq, csv)]);
  await send([1, 3, 7]);
  await vi.waitUntil(() => notesOf(wav).lost === 8, 30_000);
  daq.stop();

  const losses = [gap(2, 2), gap(4, 6)];
  for (const result of await both) expect(result).toMatchObject({ frames: 6, lost: 8, losses });
  expect(notesOf(csv)).toMatchObject({ lost: 8, gaps: losses });
  expect(readFileSync(wav, 'latin1')).toContain('This recording has gaps. Frames lost: 8');
  expect(soxInfo(wav, '-s')).toBe(6);
  expect(readFileSync(csv, 'utf8')).toBe('time (s),CH1\n0,0\n1,1\n4,0\n5,3\n12,0\n13,7\n');

  expect(await record(daq, late, { from: 3 })).toMatchObject({ lost: 6, losses: [gap(1, 6)] });
  expect(await record(daq, late, { from: 0, frames: 2, force: true })).toMatchObject({ lost: 0 });
});

test('gaps past those that the log lists are still counted and flagged', async () => {
  const { daq, send } = await lossyStream();
  const packets = 10_100;
  const loop = capturesSync(daq, { level: 1, pre: 2 });
  for (let sent = 0; sent < packets; sent += 100) {
    await send(Array.from({ length: 100 }, (_, i) => 2 * (sent + i)));
  }
  daq.stop();
  const { lost, losses } = await record(daq, join(tempFolder(), 'a.raw'));
  expect([lost, losses.length]).toEqual([2 * (packets - 1), 10_000]);
  expect(Array.from(loop).filter(({ gap }) => gap).length).toBe(packets - 1);
});
