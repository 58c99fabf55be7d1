import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fileWith, opened } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';

const info = async (...args) => JSON.parse((await ringdaq('info', '--json', ...args)).stdout);

async function recorded(name) {
  const path = join(tempFolder(), name);
  const chunks = [{ time: 1_000_250_000n }, Int16Array.of(1, 2), { gap: 3 }, Int16Array.of(3, 4)];
  const description = { channelNames: ['U', 'current'], units: ['V', 'mA'], scale: [1, 0.5] };
  const daq = await opened(chunks, { channels: 2, rate: 1000, offset: [0, -2], ...description });
  await daq.record(path);
  return path;
}

test('shows a recording with its channels, times and gaps', async () => {
  const path = await recorded('a.wav');
  expect(await ringdaq('info', path)).toMatchObject({
    code: 0,
    stdout: `\
source    ${path}
kind      WAV
samples   s16le
rate      1000 Hz, from its sidecar
length    2 frames, 2 ms
start     1970-01-01T00:00:01.000250Z
gaps      1, with 3 frames counted as lost
          3 frames lost before frame 1 (the source was away)
channels  1  U        in V
          2  current  in mA  sample * 0.5 - 2
`,
  });
});

test('says where the rate came from', async () => {
  const wav = fileWith('b.wav.gz', gzipSync(readFileSync(await recorded('a.wav'))));
  const iq = fileWith('g001_433.92M_250k.cu8', Buffer.alloc(8));
  expect(await info(wav)).toMatchObject({
    kind: 'WAV, compressed with gzip',
    rateFrom: 'its header',
  });
  expect(await info(iq)).toMatchObject({
    rateFrom: 'its name',
    centerFrequency: 433.92e6,
    frames: 4,
  });
  expect(await info(iq, '--rate', '1M')).toMatchObject({ rate: 1e6, rateFrom: '--rate' });
  expect(await info(iq, '--format', 'u8')).toMatchObject({
    rate: null,
    rateFrom: null,
    time: null,
  });
  expect(await info(iq, '--decimate', '2')).toMatchObject({ rate: 125e3, rateFrom: '--decimate' });
  expect(await info('sim:sine?frames=5&rate=9')).toMatchObject({ rateFrom: 'its address' });
  expect(await info(await recorded('a.sigmf'))).toMatchObject({
    rateFrom: 'its metadata',
    lost: 3,
  });
});

test('takes the length and the gaps of a huge file from its size and its metadata', async () => {
  const path = fileWith('a.sigmf-data', '');
  truncateSync(path, 2 ** 33);
  const captures = [0, 4e9].map((at) => ({ 'core:sample_start': at, 'core:global_index': 2 * at }));
  const fields = { global: { 'core:datatype': 'cu8' }, captures, annotations: [{}, {}] };
  writeFileSync(path.replace(/data$/, 'meta'), JSON.stringify(fields));
  expect(await info(path)).toMatchObject({
    frames: 2 ** 32,
    complete: true,
    losses: [{ position: 4e9, frames: 4e9 }],
    leftOut: [expect.stringContaining('annotations (2)')],
  });
});

test('says so where it has not read everything', async () => {
  const { stdout } = await ringdaq('info', 'sim:count?frames=1e12', '--format', 'u8');
  expect(stdout).toMatch(/at least 16,777,216 frames.*not read\n.*\ngaps +none so far/);
});

test('shows what it understood of a file that fails later, and then fails', async () => {
  const cut = gzipSync(Buffer.alloc(100), { level: 0 }).subarray(0, 25);
  expect(await ringdaq('info', fileWith('a.cu8.gz', cut))).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('at least 5 frames'),
    stderr: expect.stringContaining('cut short'),
  });
});
