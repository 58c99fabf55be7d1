import { on, once } from 'node:events';
import { chmodSync, existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Ring } from '../../lib/ring/index.js';
import { withCode } from '../support/matchers.js';
import { sharedName } from '../support/names.js';
import { portable } from '../support/platform.js';
import { startScript, startWorker } from '../support/processes.js';

const counting = `const { readCount, writeCount } = await import('${new URL('counting.js', import.meta.url)}');`;
const TOTAL = 1_000_000;

/** Each runs `body` with `ring` open and `say(value)`, and gives a function for the next value. */
const places = {
  threads(ring, _name, body) {
    const open =
      'const ring = ringdaq.Ring.open(workerData), say = (v) => parentPort.postMessage(v);';
    const messages = on(startWorker(`${counting} ${open} ${body}`, ring.handle), 'message');
    return async () => (await messages.next()).value[0];
  },
  processes(_ring, name, body) {
    const open = `import { Ring } from 'ringdaq'; const ring = Ring.open('${name}'), say = (v) => console.log(JSON.stringify(v));`;
    const { line } = startScript(`${open} ${counting} ${body}`);
    return async () => JSON.parse(await line());
  },
};

test.each(portable ? ['threads'] : Object.keys(places))(
  'a count crosses %s, and 2^32, with no gap, repeat or tear',
  async (place) => {
    const name = place === 'processes' ? sharedName().name : undefined;
    using ring = Ring.create(Int32Array, {
      capacity: 3001,
      channels: 3,
      start: 2 ** 32 - TOTAL / 2,
      name,
    });
    const run = (body) => places[place](ring, name, body);
    const [lossless, lossy] = ['lossless', 'lossy'].map((mode) =>
      run(
        `const reader = ring.reader({ mode: '${mode}' }); say('joined'); say(readCount(reader, 2));`,
      ),
    );
    const visitor = run(`
      say('started');
      let visits = 0, faults = 0;
      for (let over = false; !over; visits++) {
        const reader = ring.reader({ from: visits % 2 ? 'now' : 'oldest' });
        const { wrong } = readCount(reader, visits, 4000);
        faults += wrong;
        over = reader.ended;
        reader.close();
      }
      say(faults);`);
    await Promise.all([lossless(), lossy(), visitor()]);
    run(`writeCount(ring, ${TOTAL});`);

    expect(await lossless()).toEqual({ good: TOTAL, wrong: 0, lost: 0 });
    const { good, wrong, lost } = await lossy();
    expect([good + lost, wrong, await visitor()]).toEqual([TOTAL, 0, 0]);
  },
);

test('a terminated thread frees the writer if it read, and is reported if it wrote', async () => {
  using ring = Ring.create(Uint8Array, { capacity: 2 });
  const hold = async (body) => {
    const worker = startWorker(
      `const ring = ringdaq.Ring.open(workerData); ${body}; parentPort.postMessage(0); ringdaq.sleepSync(1e9);`,
      ring.handle,
    );
    await once(worker, 'message');
    return worker;
  };
  const reading = await hold('ring.reader()');
  const writer = ring.writer();
  expect([writer.write([1, 2]), writer.space]).toEqual([2, 0]);
  expect((await Promise.all([writer.wait(2), reading.terminate()]))[0]).toBe(true);
  writer.close();

  const writing = await hold('ring.writer()');
  const waiting = ring.reader({ from: 'now' }).wait();
  await Promise.all([
    expect(waiting).rejects.toThrow(withCode('ERR_WRITER_LOST')),
    writing.terminate(),
  ]);
});

describe.skipIf(portable)('a named ring', () => {
  async function holder(body) {
    const script = startScript(
      `import { Ring, sleepSync } from 'ringdaq'; ${body}; console.log(); sleepSync(1e9);`,
    );
    await script.line();
    return () => script.child.kill('SIGKILL') && script.done;
  }

  const ways = {
    wait: (side) => side.wait(2),
    waitSync: (side) => side.waitSync(2),
    polling(side) {
      while (!(side.space >= 2 || side.error));
      return side.waitSync(2, { timeout: 0 });
    },
  };

  test.each(Object.keys(ways))('frees a writer from a killed reader (%s)', async (way) => {
    const { name } = sharedName();
    using ring = Ring.create(Uint8Array, { capacity: 2, name });
    const kill = await holder(`globalThis.reader = Ring.open('${name}').reader()`);
    const writer = ring.writer();
    writer.write([1, 2]);
    expect(await writer.wait(1, { timeout: 120 })).toBe(false);
    kill();
    expect(await ways[way](writer)).toBe(true);
  });

  test.each(Object.keys(ways))('reports a killed writer after its data (%s)', async (way) => {
    const { name } = sharedName();
    using ring = Ring.create(Uint8Array, { capacity: 2, name });
    const reader = ring.reader();
    const kill = await holder(`(globalThis.writer = Ring.open('${name}').writer()).write([7])`);
    expect(() => ring.writer()).toThrow(withCode('ERR_RING_BUSY'));
    kill();
    await expect(async () => ways[way](reader)).rejects.toThrow(withCode('ERR_WRITER_LOST'));
    expect([...reader.peek()]).toEqual([7]);
  });

  test('is private, and keeps its name until the last user has left or died', async () => {
    const { name, path } = sharedName();
    const create = () => Ring.create(Uint8Array, { capacity: 2, name });
    const kill = await holder(`Ring.create(Float32Array, { capacity: 9, name: '${name}' })`);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(create).toThrow(withCode('ERR_NAME_IN_USE', name));
    await kill();

    const [created, opened] = [create(), Ring.open(name)];
    created.close();
    expect([opened.capacity, existsSync(path)]).toEqual([2, true]);
    opened.close();
    expect(() => Ring.open(name)).toThrow(withCode('ERR_NOT_FOUND', name));
  });

  test('whose users were all killed is not opened again', async () => {
    const { name, path } = sharedName();
    await (await holder(`Ring.create(Float32Array, { capacity: 9, name: '${name}' })`))();
    expect(() => Ring.open(name)).toThrow(withCode('ERR_NOT_FOUND'));
    expect(existsSync(path)).toBe(false);
  });

  test('is removed by process.exit()', async () => {
    const { name, path } = sharedName();
    const script = `import { Ring } from 'ringdaq'; Ring.create(Uint8Array, { capacity: 2, name: '${name}' }).writer(); process.exit(7)`;
    expect([(await startScript(script).done).code, existsSync(path)]).toEqual([7, false]);
  });

  test('is refused if foreign, damaged, of another version or not private', async () => {
    const [model, { name, path }] = [sharedName(), sharedName()];
    using _ = Ring.create(Uint8Array, { capacity: 2, name: model.name });
    const kill = await holder(`Ring.create(Uint8Array, { capacity: 2, name: '${name}' })`);
    const good = readFileSync(path);
    const flipped = (offset) => good.with(offset, good[offset] ^ 0x40);
    const cases = [
      ['', 'did not make it'],
      [flipped(0), 'did not make it'],
      [flipped(8), 'version 66'],
      [good.subarray(0, 100), 'cut short'],
      [good.subarray(0, -1), 'size does not match'],
      ...Array.from({ length: 40 }, (_, i) => [flipped(16 + i), 'damaged']),
    ];
    for (const [content, fault] of cases) {
      writeFileSync(path, content);
      expect(() => Ring.open(name)).toThrow(withCode('ERR_BAD_HEADER', fault));
    }
    writeFileSync(path, good);
    chmodSync(path, 0o644);
    expect(() => Ring.open(name)).toThrow(withCode('ERR_BAD_HEADER', 'not private'));
    await kill();
    Ring.create(Uint8Array, { capacity: 2, name }).close();

    symlinkSync(model.path, path);
    expect(() => Ring.open(name)).toThrow(withCode('ERR_SYSTEM', name));
  });

  test.each(['', '../x', 'a/b', 'a\0b', 'x'.repeat(129)])('cannot be called %j', (name) => {
    expect(() => Ring.create(Uint8Array, { capacity: 2, name })).toThrow(
      withCode('ERR_OUT_OF_RANGE', 'name'),
    );
  });
});

test.runIf(portable)('the portable build refuses a name', () => {
  expect(() => Ring.create(Uint8Array, { capacity: 2, name: 'adc' })).toThrow(
    withCode('ERR_UNSUPPORTED', 'Linux'),
  );
  expect(() => Ring.open('adc')).toThrow(withCode('ERR_UNSUPPORTED', 'Linux'));
});
