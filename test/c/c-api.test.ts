import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import koffi from 'koffi';
import { afterAll, describe, expect, test } from 'vitest';
import { includePath, libraryPath, Ring, Trigger } from '../../lib/index.js';
import { withCode } from '../support/matchers.js';
import { sharedName } from '../support/names.js';
import { portable } from '../support/platform.js';
import { root, start } from '../support/processes.js';

describe.runIf(process.platform === 'linux')('ringdaq.h', () => {
  const folder = mkdtempSync(join(tmpdir(), 'ringdaq-'));
  afterAll(() => rmSync(folder, { recursive: true }));

  function compile(output, ...flags) {
    const strict = ['-std=c99', '-pedantic', '-Wall', '-Wextra', '-Werror', '-I', includePath()];
    execFileSync('cc', [
      ...strict,
      ...flags,
      `${root}test/c/peer.c`,
      libraryPath(),
      '-o',
      join(folder, output),
    ]);
    return join(folder, output);
  }

  let library = null;
  const peer = (declaration) => {
    library ??= koffi.load(compile('peer.so', '-shared', '-fPIC'));
    return library.func(declaration);
  };

  /** Sends numbers and then a failure through the C relay, and checks what comes back. */
  async function relay(names, startPeer) {
    using there = Ring.create(Int32Array, { capacity: 7, retain: true, name: names[0] });
    using back = Ring.create(Int32Array, { capacity: 5, name: names[1] });
    using done = new Trigger(false, { name: names[2] });
    const [writer, reader] = [there.writer(), back.reader()];
    const finished = startPeer(there.handle, back.handle, done.handle);
    const send = async () => {
      for (let i = 0; i < 1000; i++) while (writer.write([i]) === 0) await writer.wait();
      writer.end(new Error('unplugged'));
    };
    const received = [];
    const receive = async () => {
      for await (const [value] of reader.windows({ size: 1 })) received.push(value);
    };
    await Promise.all([
      send(),
      expect(receive()).rejects.toThrow(withCode('ERR_SOURCE', 'unplugged')),
    ]);
    expect(received).toEqual(Array.from({ length: 1000 }, (_, i) => 2 * i));
    expect(await done.wait()).toBe(true);
    return await finished;
  }

  test('C and JavaScript see the same description, gaps and times', () => {
    using ring = Ring.open(Number(peer('uint64_t open_described()')()));
    expect(ring).toMatchObject({
      rate: 10,
      channelNames: ['I', 'CH2'],
      units: ['mV', ''],
      scale: [0.5, 1],
      offset: [-1, 0],
      complex: true,
      centerFrequency: 433.92e6,
      losses: [{ position: 1, frames: 3, cause: 'outage', estimated: true }],
    });
    expect(ring.timeAt(1)).toBe(5_400_000_000n);
    const writer = ring.writer();
    writer.gap(4, 'bad-data');
    writer.write([3, 4]);
    writer.close();
    expect(peer('int check_described()')()).toBe(0);
  });

  test('a library in this process reads, writes and signals by handle', async () => {
    const relayHandles = peer('int relay_handles(uint64_t, uint64_t, uint64_t)');
    expect(await relay([], promisify(relayHandles.async))).toBe(0);
  });

  test.skipIf(portable)('a plain program does so by name', async () => {
    const names = ['ring', 'ring', 'trigger'].map((kind) => sharedName(kind).name);
    const program = compile('peer');
    expect(await start(program, names).done).toMatchObject({ code: 1, stdout: 'ERR_NOT_FOUND\n' });
    expect(await relay(names, () => start(program, names).done)).toMatchObject({ code: 0 });
  });

  test('wrong calls fail cleanly', () => {
    expect(peer('int misuse(void)')()).toBe(0);
  });

  test("the pointer that koffi passes for a window is the ring's own memory", () => {
    using ring = Ring.create(Float64Array, { capacity: 1024 });
    const writer = ring.writer();
    for (let i = 0; i < 5; i++) writer.write(new Float64Array(400));
    const window = ring.reader().peek(1024);
    expect(window.byteOffset + window.byteLength).toBeGreaterThan(window.buffer.byteLength / 2);
    expect(peer('uint64_t address_of(const double*)')(window)).toBe(
      peer('uint64_t address_of_oldest(uint64_t)')(ring.handle),
    );
  });

  test.skipIf(portable)('the producer example feeds Node', async () => {
    const { stdout, code } = await start(process.execPath, ['examples/c-producer/main.js']).done;
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/^2\d{6} frames from C, 0 out of place\n$/),
    ]);
  });

  test('the FFTW example finds its tones', async () => {
    const { stdout, stderr } = await start(process.execPath, ['examples/fftw/main.js']).done;
    expect([stdout.match(/\d+/g), stderr]).toEqual([['440', '1000', '2504', '3200'], '']);
  });
});
