// A counting signal at a paced 50 million samples a second. One reader
// checks every sample, and a Lua sequence captures every wrap of the count.
import assert from 'node:assert';
import { acquire, Executor, Sequence } from 'ringdaq';

const RATE = 50e6;
const BLOCK = 65_536;
const seconds = Number(process.argv[2]);
const total = seconds * RATE;

const script = `
  wraps = 0
  for w in function() return daq.capture{ level = 32768, hysteresis = 100, post = 16 } end do
    assert(w.trigger == 32768 + 65536 * wraps and w[1] == 32768, 'a capture is out of place')
    wraps = wraps + 1
  end`;

using daq = await acquire(`sim:count?seconds=${seconds}`, {
  format: 'u16le',
  rate: RATE,
  realtime: true,
});
await using executor = new Executor();
const reader = daq.ring.reader();
const sequence = new Sequence({
  engine: 'lua54',
  steps: [{ type: 'action', script, variables: ['wraps'] }],
});
const running = executor.run(sequence, { setupModule: daq.luaModule() });

const bytesOf = (view: ArrayBufferView) =>
  Buffer.from(view.buffer, view.byteOffset, view.byteLength);
const expected = bytesOf(new Uint16Array(BLOCK).map((_, i) => i));
const start = performance.now();
let [frames, longestBacklog, reports] = [0, 0, 0];

console.log('seconds\tframes\tlost\tlongest backlog, ms\tmemory, MB');
for await (const view of reader.windows({ size: BLOCK, partial: true })) {
  assert(bytesOf(view).equals(expected.subarray(0, view.byteLength)), `wrong samples at ${frames}`);
  frames += view.length;
  const elapsed = performance.now() - start;
  longestBacklog = Math.max(longestBacklog, (1000 * (daq.ring.position - frames)) / RATE);
  if (frames < (total * (reports + 1)) / 10) continue;
  reports++;
  const row = [
    elapsed / 1000,
    frames,
    daq.lost + reader.lost,
    longestBacklog,
    process.memoryUsage.rss() / 1e6,
  ];
  console.log(row.map(Math.round).join('\t'));
}

const { status, error, variables } = await running;
assert.equal(status, 'finished', error?.message);
assert.deepEqual([frames, daq.lost, variables.wraps], [total, 0, Math.round(total / BLOCK)]);
console.log(`${frames} samples and ${variables.wraps} captures, all in place`);
