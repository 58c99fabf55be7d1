// `daq.flush()`, and the warning for a script that lacks it.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { acquire } from '../../lib/acquire/index.js';
import { instrumentModule } from '../../lib/modules/index.js';
import { Ring } from '../../lib/ring/index.js';
import { opened } from '../acquire/reading.js';
import { runner } from '../sequence/runners.js';
import { tcpInstrument } from './mock-instrument.js';

async function run(daq, script, { modules = [], ...context } = {}) {
  const warnings = [];
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text) => warnings.push(text));
  const setupModule = [daq.luaModule(), ...modules];
  const result = await runner('lua54', 'Executor')(script, { setupModule, ...context });
  spy.mockRestore();
  expect(result.error).toBeNull();
  return { ...result, warnings };
}

/** A live acquisition of a ring that the script writes to, with `feed{ ... }`. */
async function fedByScript(description = {}) {
  const ring = Ring.create(Float64Array, { capacity: 4096, ...description });
  onTestFinished(() => ring.close());
  const writer = ring.writer();
  const feed = (values) => void writer.write(Float64Array.from(values));
  return { daq: await opened(ring), writer, feed, functions: { feed } };
}

function repeatedly(action) {
  const timer = setInterval(action, 1);
  onTestFinished(() => clearInterval(timer));
}

describe('flush', () => {
  test.each([[100_000], [undefined]])(
    'passes over what is queued in the socket behind a full ring (rate %s)',
    async (rate) => {
      const server = createServer().listen(0, '127.0.0.1');
      const connected = once(server, 'connection');
      onTestFinished(() => void server.close());
      await once(server, 'listening');
      const source = `tcp://127.0.0.1:${server.address().port}`;
      const daq = await opened(source, { format: 'u8', capacity: 4096, rate });
      const [socket] = await connected;
      socket.on('error', () => {}).write(Buffer.alloc(40_000, 1));
      await vi.waitUntil(() => daq.ring.position >= 4096, { interval: 1 });
      repeatedly(() => socket.write(Buffer.alloc(100, 2)));
      const { output, warnings } = await run(daq, 'daq.flush() print(daq.read(500):stats().min)');
      expect([output, warnings]).toEqual(['2\n', []]);
    },
  );

  test('passes over a backlog that only the times reveal', async () => {
    const { daq, writer, feed } = await fedByScript({ rate: 1000 });
    const start = Date.now() - 60_000;
    let blocks = 0;
    // Each frame holds its own time. The stream gains two seconds with each block.
    const catchUp = () =>
      repeatedly(() => {
        const time = Math.min(start + 2000 * blocks++, Date.now());
        writer.stamp(new Date(time));
        feed([time]);
      });
    const script = 'catch_up() local called = now() daq.flush() print(daq.read(1)[1] >= called)';
    const { output } = await run(daq, script, { functions: { catch_up: catchUp, now: Date.now } });
    expect(output).toBe('true\n');
  });

  test("returns although the device's own clock is far behind", async () => {
    const { daq, writer, feed } = await fedByScript();
    repeatedly(() => {
      writer.stamp(new Date(Date.now() - 3600_000));
      feed([1]);
    });
    expect((await run(daq, 'daq.flush() print(#daq.read(1))')).output).toBe('1\n');
  });

  test('keeps all that a silent source sends after it, and forgets an edge before it', async () => {
    const { daq, functions } = await fedByScript();
    const script = `
      feed{ 0, 9, 0 }
      print(daq.capture{ level = 5, post = 9, timeout = 0 })
      daq.flush()
      feed{ 7, 0, 8 }
      local w = daq.capture{ level = 5, pre = 4 }
      print(w.trigger, table.concat(w, " "), w.complete)`;
    const { output } = await run(daq, script, { functions });
    expect(output).toBe('nil\ttimeout\n5\t7.0 0.0 8.0\tfalse\n');
  });

  test('does nothing to a file or simulation at full speed, where nothing is stale', async () => {
    using daq = await acquire('sim:count?frames=100', { realtime: false });
    const script = 'daq.read(1) sleep(0) daq.read(1) daq.flush() print(daq.read(1).start)';
    expect(await run(daq, script)).toMatchObject({ output: '2\n', warnings: [] });
  });
});

test.each([
  ['feed{1, 2} sleep(0) daq.read(1) daq.read(1)', /read .* last sleep: it is 2 frames behind/],
  ['feed{0, 9} gen:write("FREQ 1") daq.capture{ level = 5 }', /capture .* instrument command/],
  ['feed{1} gen:query("ECHO? 1") daq.read(1)', /read .* instrument command.*daq\.flush\(\)/],
  ['feed{1} daq.read(1) sleep(0) feed{2} daq.read(1)', undefined],
  ['feed{0} gen:write("FREQ 1") feed{9} daq.capture{ level = 5, pre = 1 }', undefined],
])('%s warns once: %s', async (script, warning) => {
  const { daq, functions } = await fedByScript();
  const modules = [instrumentModule({ gen: (await tcpInstrument()).address })];
  const { warnings } = await run(daq, script, { functions, modules });
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test('tone measures calibrated values of the chosen channel, and needs a rate', async () => {
  const calibrated = await fedByScript({ channels: 2, rate: 100, scale: [1, -2], offset: [0, 5] });
  const cosine = (i) => Math.cos((2 * Math.PI * 7 * i) / 100 + 0.5);
  calibrated.feed(Array.from({ length: 40 }, (_, i) => [3 * cosine(i), cosine(i)]).flat());
  const script = `
    local w = daq.read(40)
    for n = 1, 2 do
      local t = w:channel(n):tone(7)
      print(("%.6f %.6f %.6f"):format(t.amplitude, t.phase, math.abs(t.offset)))
    end`;
  expect((await run(calibrated.daq, script)).output).toBe(
    `3.000000 0.500000 0.000000\n2.000000 ${(0.5 - Math.PI).toFixed(6)} 5.000000\n`,
  );
  const { daq, functions } = await fedByScript();
  const { output } = await run(daq, 'feed{1} local w = daq.read(1) print(pcall(w.tone, w, 1))', {
    functions,
  });
  expect(output).toMatch(/^false.*--rate/);
});
