import { execFileSync } from 'node:child_process';
import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  bytesOf,
  counting,
  fileWith,
  opened,
  piecesOf,
  readAll,
  take,
} from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';

function encode(values, bytes, write) {
  const buffer = Buffer.alloc(values.length * bytes);
  for (const [index, value] of values.entries()) buffer[write](value, index * bytes, bytes);
  return buffer;
}

describe('sample formats', () => {
  const signed = (bits) => [-(2 ** (bits - 1)), -2, 0, 3, 2 ** (bits - 1) - 1];
  const floats = [-1.5, 0, 2 ** -20, Number.POSITIVE_INFINITY, Number.NaN];

  test.for([
    ['u8 U8 uint8', 1, 'writeUIntLE', [0, 128, 255], Uint8Array],
    ['s8 S8 int8', 1, 'writeIntLE', signed(8), Int8Array],
    ['s16le s16 S16_LE int16', 2, 'writeIntLE', signed(16), Int16Array],
    ['s16be S16_BE', 2, 'writeIntBE', signed(16), Int16Array],
    ['u16be U16_BE', 2, 'writeUIntBE', [0, 258, 65535], Uint16Array],
    ['s24le s24 S24_3LE', 3, 'writeIntLE', signed(24), Int32Array],
    ['s24be S24_3BE', 3, 'writeIntBE', signed(24), Int32Array],
    ['s32le s32 S32_LE', 4, 'writeIntLE', signed(32), Int32Array],
    ['s32be S32_BE', 4, 'writeIntBE', signed(32), Int32Array],
    ['u32le U32_LE', 4, 'writeUIntLE', [0, 2 ** 32 - 1], Uint32Array],
    ['s48be', 6, 'writeIntBE', signed(48), Float64Array],
    ['f32le f32 FLOAT_LE float32', 4, 'writeFloatLE', floats, Float32Array],
    ['f32be FLOAT_BE', 4, 'writeFloatBE', floats, Float32Array],
    ['f64le f64 FLOAT64_LE', 8, 'writeDoubleLE', floats, Float64Array],
    ['f64be FLOAT64_BE', 8, 'writeDoubleBE', floats, Float64Array],
  ])('%s', async ([spellings, bytes, write, samples, type]) => {
    const path = fileWith('raw', encode(samples, bytes, write));
    const names = spellings.split(' ');
    for (const format of names) {
      expect(await readAll(path, { format })).toMatchObject({ samples, type, format: names[0] });
    }
  });

  test("arecord's S24_LE is the low three bytes of four", async () => {
    const bytes = bytesOf(Uint32Array.of(0x00ffffff, 0xff800000, 0x7f000001));
    expect((await readAll([bytes], { format: 'S24_LE' })).samples).toEqual([-1, -(2 ** 23), 1]);
  });

  test.for([
    ['A_LAW', 'al'],
    ['MU_LAW', 'ul'],
  ])('every code of %s is what sox makes of it', async ([format, type]) => {
    const input = Buffer.from(counting(256));
    const theirs = execFileSync('sox', `-V1 -t ${type} -r 8k -c 1 - -t s16 -`.split(' '), {
      input,
    });
    const { samples } = await readAll([input], { format });
    expect(bytesOf(Int16Array.from(samples))).toEqual(theirs);
  });
});

test('frames are whole however the bytes are cut and whatever the ring holds', async () => {
  const formats = [
    ['s16le', 2, 'writeIntLE'],
    ['s24be', 3, 'writeIntBE'],
  ];
  const cases = fc.record({
    encoding: fc.constantFrom(...formats),
    channels: fc.integer({ min: 1, max: 5 }),
    capacity: fc.integer({ min: 1, max: 64 }),
    sizes: fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 1 }),
    extra: fc.nat(1),
  });
  const property = fc.asyncProperty(cases, async ({ encoding, sizes, extra, ...options }) => {
    const [format, bytes, write] = encoding;
    const samples = counting(40 * options.channels, -99);
    const whole = Buffer.concat([encode(samples, bytes, write), Buffer.alloc(extra)]);
    async function* slowly() {
      for (const piece of piecesOf(whole, sizes))
        yield new Promise((go) => setImmediate(go, piece));
    }
    const warnings = extra ? [expect.stringMatching(/last frame .* is partial.* 1 of /)] : [];
    expect(await readAll(slowly(), { format, ...options })).toMatchObject({ samples, warnings });
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

describe('files', () => {
  const samples = counting(5000);
  const options = { format: 's16le', rate: 50_000 };
  const file = () => fileWith('50% of #1?.bin', bytesOf(Int16Array.from(samples)));

  test('wait for their first reader, and for the next one', async () => {
    const daq = await opened(pathToFileURL(file()), { ...options, capacity: 100 });
    await vi.waitUntil(() => daq.ring.position === 100, 10_000);
    const first = daq.ring.reader();
    expect((await take(first, 5000 - 100)).samples).toEqual(samples.slice(0, -100));
    first.close();
    expect((await take(daq.ring.reader())).samples.slice(-100)).toEqual(samples.slice(-100));
    expect(daq).toMatchObject({ live: false, lost: 0, channelNames: ['CH1'] });
  });

  test('play in real time on request, without loss', async () => {
    const start = performance.now();
    const played = await readAll(file(), { ...options, realtime: true, capacity: 64 });
    expect(performance.now() - start).toBeGreaterThanOrEqual(99);
    expect(played).toMatchObject({ samples, live: true, lost: 0 });
  });

  test('stop() ends the stream after what the ring holds', async () => {
    const daq = await opened(file(), { ...options, capacity: 100 });
    await vi.waitUntil(() => daq.ring.position === 100, 10_000);
    daq.stop();
    expect(await take(daq.ring.reader())).toEqual({ samples: counting(100) });
  });

  test('a device is read until it is closed', async () => {
    const daq = await opened('/dev/zero', { format: 'u8', capacity: 64 });
    expect((await take(daq.ring.reader(), 1000)).samples).toEqual(Array(1000).fill(0));
  });

  test.for([
    [() => '/no/such/file.wav', 'ERR_NOT_FOUND', /\/no\/such\/file.wav: it does not exist/],
    [tempFolder, 'ERR_SOURCE_OPEN', /it is a folder/],
    [file, 'ERR_UNSUPPORTED_FORMAT', /format is unknown.*give the format/],
    [() => fileWith('a.wav', ''), 'ERR_UNSUPPORTED_FORMAT', /it is empty/],
    [() => 'http://127.0.0.1/a.wav', 'ERR_OUT_OF_RANGE', /source must be a path/],
    [() => new Float32Array(4), 'ERR_INVALID_TYPE', /source must be/],
    [() => undefined, 'ERR_INVALID_TYPE', /source must be/],
  ])('a source that cannot be read is refused (%#)', async ([source, code, message]) => {
    const failure = { code, message: expect.stringMatching(message) };
    await expect(opened(source())).rejects.toMatchObject(failure);
  });

  test.for([
    { format: 's17' },
    { format: 'U24_LE' },
    { channels: 1025 },
    { rate: 0 },
    { capacity: 2 ** 40 },
    { realtime: 'yes' },
    { decimal: ';' },
    { rate: undefined, realtime: true },
  ])('%o is refused', async (wrong) => {
    const subject = new RegExp(`^${Object.keys(wrong)[0]} must be`);
    await expect(opened(file(), { ...options, ...wrong })).rejects.toThrow(subject);
  });
});

describe('streams and iterables', () => {
  test('typed arrays tell their format, and may be reused', async () => {
    function* blocks() {
      const block = new Float32Array(2);
      for (let i = 0; i < 3; i++) yield block.fill(i);
    }
    const all = await readAll(blocks(), { channels: 2 });
    expect(all).toMatchObject({ samples: [0, 0, 1, 1, 2, 2], format: 'f32le', channels: 2 });
  });

  test('Node streams and web streams larger than every buffer arrive whole', async () => {
    const bytes = bytesOf(new Int32Array(1 << 21).map((_, index) => index));
    const path = fileWith('raw', bytes);
    for (const stream of [createReadStream(path), Readable.toWeb(createReadStream(path))]) {
      const daq = await opened(stream, { format: 's32le', capacity: 100_000 });
      expect(Buffer.concat(await daq.ring.reader().toStream().toArray()).equals(bytes)).toBe(true);
    }
  });

  test('a failure comes after the data, buffered or not', async () => {
    const stream = new PassThrough();
    stream.write(Buffer.from([1, 2, 3]));
    const reading = readAll(stream, { format: 'u8' });
    stream.destroy(new Error('unplugged'));
    const error = { code: 'ERR_SOURCE_LOST', message: 'Lost the stream: unplugged' };
    expect(await reading).toMatchObject({ samples: [1, 2, 3], error });
  });

  test.for([[7], ['text'], [Float32Array.of(1)]])('a chunk like %o fails it', async ([chunk]) => {
    const all = await readAll([Int16Array.of(5), chunk]);
    expect(all).toMatchObject({ samples: [5], error: { code: 'ERR_INVALID_TYPE' } });
  });

  test('close() destroys a stream, and ends a generator or a web stream', async () => {
    const ended = vi.fn();
    function* endless() {
      try {
        for (;;) yield new Uint8Array(1 << 16);
      } finally {
        ended();
      }
    }
    const silent = [new PassThrough({ destroy: ended }), new ReadableStream({ cancel: ended })];
    for (const source of [endless(), ...silent]) (await opened(source, { format: 'u8' })).close();
    await vi.waitUntil(() => ended.mock.calls.length === 3, 10_000);
  });

  test('the wait for a header ends on a timeout or an abort', async () => {
    const stream = new PassThrough();
    await expect(opened(stream, { timeout: 5 })).rejects.toMatchObject({ code: 'ERR_TIMEOUT' });
    expect(stream.destroyed).toBe(true);
    const signal = AbortSignal.timeout(5);
    await expect(opened(new PassThrough(), { signal })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });
});
