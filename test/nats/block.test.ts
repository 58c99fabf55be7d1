import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BlockDecoder, encodeBlock } from '../../lib/nats/block.js';
import { descriptionText } from '../../lib/nats/description.js';
import { opened, take } from '../acquire/reading.js';
import { withCode } from '../support/matchers.js';
import { root } from '../support/processes.js';
import { hasServer, startServer } from './server.js';
import { published, streamWith } from './support.js';

const folder = `${root}test/fixtures/nats-blocks-1/`;
const stored = readdirSync(folder)
  .sort()
  .map((name) => readFileSync(folder + name));

const decode = (bytes) => new BlockDecoder('nats://a/s').decode(bytes, 2);
const { description, samples, sequence: _, ...header } = decode(stored[1]);

/** The second stored block, with some of its fields replaced. */
function changed({ description: parts, ...fields }) {
  const text = JSON.stringify({ ...JSON.parse(descriptionText(description)), ...parts });
  return encodeBlock(Buffer.from(text), { ...header, ...fields }, samples);
}

test.runIf(hasServer)(
  'a stream in version 1 of the layout opens whole, and can go on',
  async () => {
    const url = await streamWith(await startServer(), stored);
    const meaning = {
      channels: 2,
      rate: 1000,
      channelNames: ['I', 'µ'],
      units: ['V', 'mA'],
      scale: [0.5, 0.5],
      offset: [0, -1],
      complex: true,
      centerFrequency: 433.92e6,
    };
    await published(url, [Int16Array.of(6, -6)], meaning);
    const daq = await opened(url);
    expect(await take(daq.ring.reader())).toEqual({
      samples: [1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6],
    });
    expect(daq).toMatchObject({ ...meaning, warnings: [expect.stringContaining('unplugged')] });
    expect(daq.losses).toEqual([
      { position: 2, frames: 3, cause: 'counter-gap' },
      { position: 3, frames: 994, cause: 'outage', estimated: true },
      { position: 4, frames: 0, cause: 'bad-data' },
      { position: 5, frames: 0, cause: 'outage' },
    ]);
    const noon = BigInt(Date.parse('2026-01-01T12:00:00Z'));
    expect([0, 1, 2, 3, 4].map((position) => daq.timeAt(position))).toEqual([
      ...[0n, 1n, 5n, 1000n].map((ms) => (noon + ms) * 1_000_000n),
      undefined,
    ]);
  },
);

test.runIf(hasServer)("a stamp's measured rate counts for the frames after it", async () => {
  const server = await startServer();
  const stamp = { position: 0, time: 0n, rate: 500 };
  const url = await streamWith(server, [changed({ start: stamp, stamps: [stamp], end: true })]);
  // Published once more, so that the rate passes both ends.
  const again = server.newUrl();
  await published(again, url);
  const daq = await opened(again);
  await take(daq.ring.reader());
  expect(daq.timeAt(1)).toBe(2_000_000n);
});

test('a later version is refused as such', () => {
  const bytes = Buffer.from(stored[1]);
  bytes[4] = 2;
  expect(() => decode(bytes)).toThrow(withCode('ERR_UNSUPPORTED_FORMAT', 'version 2'));
});

const gapAt = (position, frames = 1) => ({ position, frames, cause: 'outage' });

test.each([
  [{ frames: 4 }, 'bytes of samples'],
  [{ position: -1 }, 'position'],
  [{ publisher: 5 }, 'publisher'],
  [{ gaps: [gapAt(3)] }, 'A position in gaps'],
  [{ gaps: [gapAt(1), gapAt(0)] }, 'A position in gaps'],
  [{ gaps: [gapAt(0, 2 ** 52), gapAt(0, 2 ** 52)] }, 'sum of the lost'],
  [{ gaps: [{ ...gapAt(0), cause: 'fate' }] }, 'cause'],
  [{ gaps: [null] }, 'Each of gaps'],
  [{ stamps: Array(1025).fill({ position: 0, time: 0n }) }, 'number of stamps'],
  [{ start: { time: 2n ** 63n } }, 'time'],
  [{ start: { time: '0x1' } }, 'time'],
  [{ start: { time: 0n, rate: 0 } }, 'rate'],
  [{ error: { code: 'oops', message: '' } }, 'code'],
  [{ description: { channels: 1e9 } }, 'channels'],
  [{ description: { format: 's24le' } }, 'format'],
  [{ description: { sourceFormat: 'f32le' } }, 'sourceFormat'],
  [{ description: { scale: 0 } }, 'scale'],
])('wrong field number %# is refused', (fields, text) => {
  expect(() => decode(changed(fields))).toThrow(withCode('ERR_BAD_FILE', text));
});

test('text from a block cannot steer a terminal', () => {
  const error = { code: 'ERR_SOURCE', message: 'a\x1b[2J' };
  expect(decode(changed({ error, warnings: ['\x07'] }))).toMatchObject({
    error: { message: 'a [2J' },
    warnings: [' '],
  });
});

test('a block that is cut short is refused, and one with a wrong byte is whole or refused', () => {
  const bytes = stored[1];
  for (let length = 0; length < bytes.length; length++) {
    expect(() => decode(bytes.subarray(0, length))).toThrow(withCode('ERR_BAD_FILE', 'message 2'));
  }
  const damage = fc.tuple(fc.nat(bytes.length - 1), fc.nat(255));
  for (const [index, byte] of fc.sample(damage, 500)) {
    let outcome = null;
    try {
      outcome = decode(Uint8Array.from(bytes).with(index, byte)).samples.length;
    } catch (error) {
      outcome = error.code;
    }
    expect([samples.length, 'ERR_BAD_FILE', 'ERR_UNSUPPORTED_FORMAT']).toContain(outcome);
  }
});
