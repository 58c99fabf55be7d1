import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect, test } from 'vitest';
import { Ring } from '../../lib/ring/index.js';
import { withCode } from '../support/matchers.js';
import { seededBytes } from '../support/random.js';

async function drain(stream) {
  const chunks = [];
  try {
    for await (const chunk of stream) {
      chunks.push(...chunk);
      await new Promise(setImmediate);
    }
  } catch (error) {
    return { chunks, error };
  }
  return { chunks };
}

test('bytes in odd pieces pass through a small ring unchanged', async () => {
  using ring = Ring.create(Float32Array, { capacity: 50, channels: 3 });
  const bytes = seededBytes(12 * 5000);
  function* pieces() {
    for (let at = 0, size = 1; at < bytes.length; at += size, size = (size * 7) % 1013) {
      yield bytes.subarray(at, at + size);
    }
  }
  const output = buffer(ring.reader().toStream());
  await pipeline(Readable.from(pieces()), ring.writer().toStream());
  expect((await output).equals(bytes)).toBe(true);
});

test('a stream that nobody reads holds back the one that writes', async () => {
  using ring = Ring.create(Uint8Array, { capacity: 100 });
  const [reader, input] = [ring.reader(), ring.writer().toStream()];
  expect(input.write(Buffer.alloc(100_000))).toBe(false);
  await reader.wait(100);
  expect([ring.position, input.writableLength]).toEqual([100, 100_000]);
  input.end();
  expect((await buffer(reader.toStream())).length).toBe(100_000);
});

test('a partial last frame is an error on both sides, after the whole ones', async () => {
  using ring = Ring.create(Int16Array, { capacity: 1 });
  const output = drain(ring.reader().toStream());
  const input = pipeline([Buffer.of(1, 2, 3, 4, 5, 6, 7)], ring.writer().toStream());
  await expect(input).rejects.toThrow(withCode('ERR_PARTIAL_FRAME', '1 bytes into a frame of 2'));
  expect(await output).toEqual({
    chunks: [1, 2, 3, 4, 5, 6],
    error: withCode('ERR_PARTIAL_FRAME'),
  });
});

test('a slow consumer gets all the data before a failure', async () => {
  using ring = Ring.create(Uint8Array, { capacity: 200_000 });
  const [reader, writer] = [ring.reader(), ring.writer()];
  writer.write(new Uint8Array(131_080));
  writer.end(new Error('unplugged'));
  const { chunks, error } = await drain(reader.toStream());
  expect([chunks.length, error.message]).toEqual([131_080, 'unplugged']);
});

test('destroying a stream releases its side of the ring', async () => {
  using ring = Ring.create(Uint8Array, { capacity: 1 });
  const [watcher, writer] = [ring.reader({ mode: 'lossy' }), ring.writer()];
  const output = ring.reader().toStream();
  writer.write([1]);
  output.destroy();
  expect(await writer.wait(1)).toBe(true);
  writer.toStream().destroy();
  watcher.consume(1);
  await expect(watcher.wait()).rejects.toThrow(withCode('ERR_WRITER_LOST'));
});
