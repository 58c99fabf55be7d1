import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startCli } from '../support/processes.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './support.js';

test('the demo measures what was simulated, from any folder', async () => {
  const cwd = tempFolder();
  const { code, stdout, stderr } = await startCli(['demo'], { cwd }).done;
  const figure = (name) => Number(new RegExp(`^ +${name} +([\\d.]+)`, 'm').exec(stdout)?.[1]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  // Of 500 pulses, the first look takes in two, and the end of the stream cuts one short.
  expect(figure('pulses')).toBe(497);
  expect(figure('height')).toBeCloseTo(3.3, 2);
  expect(figure('width')).toBeCloseTo(500, 0);
  expect(figure('rate')).toBeCloseTo(250, 1);
  expect(readdirSync(cwd)).toEqual([]);
});

test.each(['heartbeat', 'pulses', 'bode'])('examples/%s passes check', async (name) => {
  expect(await ringdaq('check', `examples/${name}`)).toMatchObject({ code: 0, stderr: '' });
});

describe.runIf(hasSharedData)('examples/heartbeat on record 100 of MIT-BIH', () => {
  const recording = sharedData('ecg/mitbih-100.wav');

  function startRun(...source) {
    return startCli(['run', 'examples/heartbeat', '--set', 'verbose=true', ...source]);
  }

  function expectEveryBeat({ code, stdout }) {
    const frames = Array.from(stdout.matchAll(/^beat \d+ at frame (\d+)$/gm), ([, n]) => Number(n));
    expect(frames).toHaveLength(2273);
    expect([...frames.slice(0, 3), frames.at(-1)]).toEqual([74, 366, 660, 649988]);
    expect(frames.reduce((sum, frame) => sum + frame)).toBe(738335206);

    const marked = readFileSync(sharedData('ecg/mitbih-100.beats.txt'), 'utf8').match(/^\d+/gm);
    expect(Math.max(...frames.map((frame, i) => Math.abs(frame - marked[i])))).toBeLessThan(55);
    expect(stdout).toMatch(/^2273 beats in 30.1 minutes\nheart rate 75.5 bpm/m);
    expect(code).toBe(0);
  }

  test('from the file', async () => {
    expectEveryBeat(await startRun('--source', recording).done);
  });

  test('piped in pieces of odd sizes, through a small ring', async () => {
    const raw = '--source - --format s16le --channels 2 --rate 360 --capacity 2048'.split(' ');
    const { child, done } = startRun(...raw);
    const samples = readFileSync(recording).subarray(-650_000 * 4);
    for (let sent = 0, piece = 0; sent < samples.length; piece++) {
      const bytes = samples.subarray(sent, sent + 1 + 2 * ((piece * 997) % 2500));
      await new Promise((resolve) => child.stdin.write(bytes, resolve));
      sent += bytes.length;
    }
    child.stdin.end();
    expectEveryBeat(await done);
  });
});
