import { execFileSync } from 'node:child_process';
import { readFileSync, truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bytesOf, counting, fileWith, opened, piecesOf, readAll } from '../acquire/reading.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';

function chunk(id, body, { size = body.length, pad = body.length % 2 } = {}) {
  const head = Buffer.from(`${id}....`);
  head.writeUInt32LE(size, 4);
  return Buffer.concat([head, body, Buffer.alloc(pad)]);
}

function fmt({ tag = 1, channels = 1, bits = 16, frameBytes = (channels * bits) / 8 } = {}) {
  const fields = Uint16Array.of(tag, channels, 8000, 0, 0, 0, frameBytes, bits);
  return chunk('fmt ', bytesOf(fields));
}

const riff = (chunks, size) =>
  chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]), { size, pad: 0 });
const samples = counting(10, -5);
const data = bytesOf(Int16Array.from(samples));
const readBytes = (bytes, options) => readAll(fileWith('a.wav', bytes), options);

describe.skipIf(!hasSharedData)('the public recordings', () => {
  const expected = hasSharedData ? JSON.parse(readFileSync(sharedData('wav/expected.json'))) : {};

  test.for(Object.entries(expected))('%s', async ([name, { expect: outcome, ...figures }]) => {
    const path = sharedData(`wav/${name}`);
    if (outcome?.startsWith('refused')) {
      const reason = outcome.includes('ADPCM') ? /compressed \(IMA ADPCM\)/ : /header is broken/;
      return expect(readAll(path)).rejects.toThrow(reason);
    }
    const wav = await readAll(path);
    const piped = await readAll(piecesOf(readFileSync(path), [1, 7, 4099]));
    expect(Buffer.compare(...[wav, piped].map((w) => bytesOf(Float64Array.from(w.samples))))).toBe(
      0,
    );
    if (outcome) {
      expect(wav.samples).toHaveLength(236);
      return expect(wav.warnings).toEqual([expect.stringMatching(/early, after 236 of the 4410/)]);
    }

    const { rate, channels, frames, balance } = figures;
    expect([wav.rate, wav.channels, wav.warnings]).toEqual([rate, channels, []]);
    expect(wav.samples.length).toBe(frames * channels);
    balance.forEach((wanted, channel) => {
      const values = wav.samples.filter((_, index) => index % channels === channel);
      const [min, max] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
      const mean = values.reduce((a, b) => a + b) / frames;
      if (wanted === null) expect(min).toBe(max);
      else expect(Math.abs((mean - min) / (max - min) - wanted)).toBeLessThan(1e-6);
    });
  });

  test('odd bit depths keep their container and tell their valid bits', async () => {
    const wav = await readAll(sharedData('wav/test-8000Hz-le-4ch-9S-12bit.wav'));
    expect(wav).toMatchObject({ format: 's16le', validBits: 12, type: Int16Array });
  });
});

test.for([
  ['-e signed -b 16', 's16le'],
  ['-e signed -b 24', 's24le'],
  ['-e signed -b 24 -B', 's24be'],
  ['-e signed -b 32', 's32le'],
  ['-e float -b 64', 'f64le'],
  ['-e a-law', 'alaw'],
  ['-e u-law', 'mulaw'],
])('sox writes %s without a length, and reads the same values', async ([encoding, format]) => {
  const sox = (args, input) => execFileSync('sox', `-V1 -D -R ${args}`.split(' '), { input });
  const bytes = sox(`-n -r 8000 -c 3 ${encoding} -t wav - synth 0.1 sine 300 sine 70 noise`);
  const wav = await readAll([bytes]);
  const theirs = new Float64Array(Uint8Array.from(sox('-t wav - -t f64 -', bytes)).buffer);
  const scale = format === 'f64le' ? 1 : 2 ** (wav.validBits - 1);
  expect(wav).toMatchObject({ format, channels: 3, rate: 8000, warnings: [] });
  expect(wav.samples).toEqual([...theirs].map((value) => value * scale));
});

test.for([
  ['before the data', [fmt(), chunk('LIST', Buffer.from('odd')), chunk('data', data)]],
  [
    'without its padding',
    [chunk('note', Buffer.from('odd'), { pad: 0 }), fmt(), chunk('data', data)],
  ],
  ['of megabytes', [fmt(), chunk('JUNK', Buffer.alloc(3 << 20)), chunk('data', data)]],
  ['after the data', [fmt(), chunk('data', data), chunk('cue ', Buffer.alloc(28, 1))]],
])('a chunk %s is skipped', async ([, chunks]) => {
  expect(await readBytes(riff(chunks))).toMatchObject({ samples, warnings: [] });
  expect(await readAll([riff(chunks)])).toMatchObject({ samples, warnings: [] });
});

test.for([0, 0x7ffff000, 0x80000000, 0xffffffff])('a length of %i means unknown', async (size) => {
  const bytes = riff([fmt(), chunk('data', data, { size })], size);
  expect(await readBytes(bytes)).toMatchObject({ samples, warnings: [] });
});

test('an empty data chunk before another chunk is empty', async () => {
  const bytes = riff([fmt(), chunk('data', Buffer.alloc(0)), chunk('LIST', data)]);
  expect((await readBytes(bytes)).samples).toEqual([]);
  expect(await readAll(piecesOf(bytes, [3]))).toMatchObject({ samples: [], warnings: [] });
});

test.for([
  ['u8', [1, 0, 0, 0, 5], 1],
  ['u8', [1, 0, 0, 0, 0, 5], 0],
  ['u8', [0], 1],
  ['s24', [1, 0, 0], 0],
])('the pad that sox adds in a pipe to %s %j is no sample', async ([type, input, warned]) => {
  const args = `-V1 -D -t ${type} -r 8000 -c 1 - -t wavpcm -`.split(' ');
  const bytes = execFileSync('sox', args, { input: Buffer.from(input) });
  for (const source of [fileWith('a.wav', bytes), piecesOf(bytes, [1])]) {
    const { samples, warnings } = await readAll(source);
    expect([samples, warnings.length]).toEqual([type === 'u8' ? input : [1], warned]);
  }
});

test("a last sample of 0 stays in other programs' pipes", async () => {
  const zeros = (size) => chunk('data', Buffer.alloc(2), { size });
  const format = fmt({ bits: 8 });
  for (const chunks of [
    [format, zeros(0x80000000)],
    [chunk('JUNK', data), format, zeros(0x7ffff000)],
  ]) {
    expect(await readAll([riff(chunks, 0xffffffff)])).toMatchObject({ samples: [0, 0] });
  }
});

test('bytes that the header does not count are reported', async () => {
  const wav = await readBytes(Buffer.concat([riff([fmt(), chunk('data', data)]), data]));
  expect(wav).toMatchObject({ samples, warnings: [expect.stringContaining('last 20 bytes')] });
});

test('a data size that was never finished does not hide the samples', async () => {
  const withSize = (size) => readBytes(riff([fmt(), chunk('data', data, { size })]));
  expect(await withSize(0)).toMatchObject({ samples, warnings: [] });
  const warnings = [expect.stringContaining('last 16 bytes')];
  expect(await withSize(4)).toMatchObject({ samples: samples.slice(0, 2), warnings });
});

test('a length that has wrapped around at 4 GiB is read past', async () => {
  const path = fileWith('a.wav', riff([fmt(), chunk('data', data)]));
  truncateSync(path, 64 + 2 ** 32);
  expect(await (await opened(path)).ring.reader().wait(1000)).toBe(true);
});

test.for([
  ['no channels', riff([fmt({ channels: 0 }), chunk('data', data)])],
  ['a float of 24 bits', riff([fmt({ tag: 3, bits: 24 }), chunk('data', data)])],
  ['no fmt chunk', riff([chunk('data', data)])],
  ['another signature', Buffer.from('RIFT and so on, and so forth')],
])('a header with %s is refused', async ([, bytes]) => {
  await expect(readBytes(bytes)).rejects.toMatchObject({ code: 'ERR_BAD_FILE' });
});

test('options may replace the rate, but not contradict the frames', async () => {
  const bytes = riff([fmt(), chunk('data', data)]);
  expect(await readBytes(bytes, { format: 's16', rate: 5 })).toMatchObject({ samples, rate: 5 });
  await expect(readBytes(bytes, { channels: 2 })).rejects.toThrow(/channels must be 1, as/);
  await expect(readBytes(bytes, { format: 'f32' })).rejects.toThrow(/format must be s16le, as/);
  const { warnings } = await readAll([bytes], { format: 's16le' });
  expect(warnings).toEqual([expect.stringContaining('WAV header')]);
});
