import fc from 'fast-check';
import { expect, test } from 'vitest';
import { QUEUE_BYTES, RecordQueue } from '../../lib/executor/record-queue.js';
import { Trigger } from '../../lib/index.js';

test('bytes come out as they went in, also where the counts wrap', () => {
  const step = fc.record({ size: fc.nat(QUEUE_BYTES + 99), thenTake: fc.boolean() });
  const firstCount = fc.constantFrom(0, 2 ** 31 - 5000, 2 ** 32 - 5000);
  const pattern = Buffer.alloc(2 * QUEUE_BYTES, Buffer.from([...Array(251).keys()]));
  using arrived = new Trigger();

  const property = fc.property(firstCount, fc.array(step), (count, steps) => {
    const queue = new RecordQueue(arrived);
    new Int32Array(queue.memory).fill(count, 0, 17);
    const [sent, received] = [[], []];
    const target = { append: (piece) => received.push(piece.slice()) };
    let room = QUEUE_BYTES;
    for (const [index, { size, thenTake }] of [...steps, { size: 0, thenTake: true }].entries()) {
      const written = queue.write(pattern.subarray(index, index + size));
      expect(written).toBe(Math.min(size, room));
      sent.push(pattern.subarray(index, index + written));
      room -= written;
      expect(queue.waitForRoom(0)).toBe(room > 0);
      if (thenTake) room += queue.takeAll(target);
    }
    expect(room).toBe(QUEUE_BYTES);
    expect(Buffer.concat(received).equals(Buffer.concat(sent))).toBe(true);
  });
  fc.assert(property, { numRuns: 40 });
});

test('a wait for bytes ends with a write before or during it, or with its signal', async () => {
  using arrived = new Trigger();
  const queue = new RecordQueue(arrived);
  const controller = new AbortController();
  const waiting = queue.waitForBytes(controller.signal);
  queue.write(Uint8Array.of(1));
  await waiting;
  await queue.waitForBytes(controller.signal);

  queue.takeAll({ append() {} });
  const aborted = queue.waitForBytes(controller.signal);
  controller.abort(new Error('over'));
  await expect(aborted).rejects.toThrow('over');
});
