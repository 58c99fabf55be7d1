import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ReplyBuffer } from '../../lib/modules/instruments/replies.js';
import { block } from './mock-instrument.js';

const line = fc.record({
  kind: fc.constant('line'),
  bytes: fc.stringMatching(/^(#H|[A-Z+])[ -~]{0,20}$/).map(Buffer.from),
  end: fc.constantFrom('\n', '\r\n'),
});
const binary = fc.record({
  kind: fc.constant('block'),
  bytes: fc.array(fc.constantFrom(10, 13, 35, 49, 255), { maxLength: 30 }).map(Buffer.from),
  end: fc.constantFrom('\n', '\r\n', ''),
});

test('replies come out as they were sent, wherever the stream is cut', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(fc.oneof(line, binary)), sizes, (replies, cuts) => {
      const stream = Buffer.concat(
        replies.flatMap(({ kind, bytes, end }) => [
          kind === 'block' ? block(bytes) : bytes,
          Buffer.from(end),
        ]),
      );
      const buffer = new ReplyBuffer(Buffer.from('\n'));
      const taken = [];
      for (let at = 0, i = 0; at < stream.length; i++) {
        const size = cuts[i % cuts.length];
        buffer.append(stream.subarray(at, at + size));
        at += size;
        for (let reply = buffer.take(false); reply; reply = buffer.take(false)) taken.push(reply);
      }
      expect(taken).toEqual(replies.map(({ kind, bytes }) => ({ kind, bytes })));
    }),
  );
});
