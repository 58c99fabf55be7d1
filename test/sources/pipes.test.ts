import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { acquire } from '../../lib/acquire/index.js';
import { Ring } from '../../lib/ring/index.js';
import {
  bytesOf,
  counting,
  fileWith,
  opened,
  piecesOf,
  readAll,
  take,
} from '../acquire/reading.js';
import { portable } from '../support/platform.js';
import { root, start, startScript, startWorker } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

function fifo() {
  const path = join(tempFolder(), 'fifo');
  execFileSync('mkfifo', [path]);
  return path;
}

test('a FIFO waits for its writer, and joins the frames that it splits', async () => {
  const path = fifo();
  const daq = await opened(path, { format: 's16le', channels: 2, capacity: 8 });
  const reader = daq.ring.reader();
  expect([await reader.wait(1, { timeout: 20 }), reader.ended]).toEqual([false, false]);
  const reading = take(reader);
  await writeFile(path, piecesOf(bytesOf(Int16Array.from(counting(500))), [1, 3, 7]));
  expect(await reading).toEqual({ samples: counting(500) });
});

test('a WAV of unknown length comes through a FIFO as it does from a file', async () => {
  const sox = (path) => ['-D', ...'-n -r 48k -b 24 -t wav'.split(' '), path, 'synth', '4', 'sine'];
  const [pipe, file] = [fifo(), fileWith('a.wav', '')];
  start('sox', sox(pipe));
  execFileSync('sox', sox(file));
  const [piped, stored] = [await readAll(pipe, { capacity: 5000 }), await readAll(file)];
  expect(piped).toMatchObject({ rate: 48_000, format: 's24le', live: true, warnings: [] });
  expect(piped.samples.join()).toBe(stored.samples.join());
});

test.skipIf(portable)('a pipe is read while JavaScript is blocked', async () => {
  const path = fifo();
  const daq = await opened(path, { format: 'u8' });
  execFileSync('dd', ['if=/dev/zero', `of=${path}`, 'bs=1M', 'count=8', 'status=none']);
  expect(daq.ring.reader().waitSync(8 << 20)).toBe(true);
});

describe('a read that waits is ended by', () => {
  test('close(), which lets go of every descriptor', async () => {
    const path = fifo();
    const silentWriter = await open(path, 'r+');
    onTestFinished(() => silentWriter.close());
    const cycle = async () => {
      const daq = await acquire(path, { format: 'u8' });
      const waiting = daq.ring.reader().wait(1);
      daq.close();
      expect(await waiting).toBe(false);
      await expect(acquire(path, { timeout: 5 })).rejects.toMatchObject({ code: 'ERR_TIMEOUT' });
    };
    await cycle();
    const count = () => readdirSync('/dev/fd').length;
    const before = count();
    for (let turn = 0; turn < 5; turn++) await cycle();
    await vi.waitUntil(() => count() <= before, 10_000);
  });

  test('worker.terminate(), which readers elsewhere are told of', async () => {
    const worker = startWorker(
      `const daq = await ringdaq.acquire(workerData, { format: 'u8' });
       parentPort.postMessage(daq.ring.handle);
       await daq.ring.reader().wait(1);`,
      fifo(),
    );
    using ring = Ring.open((await once(worker, 'message'))[0]);
    await worker.terminate();
    await expect(ring.reader().wait(1)).rejects.toMatchObject({ code: 'ERR_WRITER_LOST' });
  });

  test.for(["{ format: 'u8' }", '{}'])('process.exit(), with the options %s', async (options) => {
    const { done } = startScript(`
      import { acquire } from 'ringdaq';
      setTimeout(() => process.exit(3), 200);
      await (await acquire('-', ${options})).ring.reader().wait(1);`);
    expect(await done).toMatchObject({ code: 3, stderr: '' });
  });
});

test('sources that nobody reads or closes do not keep the process alive', async () => {
  const csv = fileWith('a.csv', '1\n'.repeat(500_000));
  const { done } = startScript(`
    import { acquire } from 'ringdaq';
    await acquire('sim:');
    await acquire('udp://127.0.0.1:0', { format: 'u8' });
    await acquire(${JSON.stringify(csv)}, { capacity: 16 });`);
  expect(await done).toMatchObject({ code: 0, stderr: '' });
});

test('a ring goes on filling when only its reader is kept', async () => {
  const reader = (await acquire('sim:count?frames=1000', { capacity: 10 })).ring.reader();
  globalThis.gc();
  await new Promise(setImmediate);
  expect(await take(reader)).toEqual({ samples: counting(1000) });
});

describe.skipIf(portable)('ring:NAME', () => {
  const name = `acquire-${process.pid}`;

  test("gives another process's frames, and then its death", async () => {
    const { child, line } = startScript(`
      import { Ring } from 'ringdaq';
      const ring = Ring.create(Int16Array, { name: '${name}', capacity: 8, channels: 2, rate: 5 });
      globalThis.writer = ring.writer();
      writer.write([1, 2, 3, 4]);
      console.log('ready');
      setInterval(() => {}, 1000);`);
    await line();
    const daq = await opened(`ring:${name}`);
    child.kill('SIGKILL');
    expect(daq).toMatchObject({ format: 's16le', channels: 2, rate: 5, live: true });
    const error = { code: 'ERR_WRITER_LOST' };
    expect(await take(daq.ring.reader())).toMatchObject({ samples: [1, 2, 3, 4], error });
  });

  test('in lossy mode never holds its writer back, and places what it missed', async () => {
    using ring = Ring.create(Int32Array, { name, capacity: 64 });
    const writer = ring.writer();
    const daq = await opened(`ring:${name}?mode=lossy`, { capacity: 16 });
    const reading = take(daq.ring.reader());
    for (let first = 0; first < 20_000; first += 20) {
      expect(writer.write(counting(20, first))).toBe(20);
      if (first % 400 === 0) await new Promise(setImmediate);
    }
    writer.end();
    const { samples } = await reading;
    const gaps = samples
      .map((value, position) => ({ position, frames: value - (samples[position - 1] ?? -1) - 1 }))
      .filter(({ frames }) => frames !== 0);
    expect(gaps).not.toEqual([]);
    expect(daq.losses).toEqual(gaps.map((gap) => ({ ...gap, cause: 'overrun' })));
    expect(samples.length + daq.lost).toBe(20_000);
  });

  test('can be another acquisition', async () => {
    await opened('sim:count?frames=500', { name, capacity: 16 });
    expect((await readAll(`ring:${name}`)).samples).toEqual(counting(500));
  });
});

test.runIf(process.platform === 'linux' && !portable)(
  'messages on standard input come whole, also through a ring that is nearly full',
  async () => {
    const path = join(tempFolder(), 'a.raw');
    const command = [process.execPath, `${root}dist/cli/main.js`, 'record', '-', path];
    const sender = `
import socket, subprocess, sys
ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
child = subprocess.Popen(sys.argv[1:], stdin=theirs)
for n in range(200): ours.send(bytes([n]) * (n % 7 * 100))
ours.close()
sys.exit(child.wait())`;
    const options = ['--format', 'u8', '--capacity', '256'];
    const { done } = start('/usr/bin/python3', ['-c', sender, ...command, ...options]);
    expect(await done).toMatchObject({ code: 0, stderr: '' });
    const messages = Array.from({ length: 200 }, (_, n) => Buffer.alloc((n % 7) * 100, n));
    expect(readFileSync(path).equals(Buffer.concat(messages))).toBe(true);
  },
);
