import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { acquire, Ring, serveScope } from '../../lib/index.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { ask, recordFile, testStream } from './support.js';

/** As a page would, fetches the last update, which closing waits for. */
const close = (scope) => Promise.all([scope.close(), ask(scope.url)]);

test('serves a ring until it is closed, and leaves the ring open', async () => {
  const { ring, write } = testStream();
  write(10, () => 3);
  const scope = await serveScope(ring, { title: 'Oven' });
  expect(await (await fetch(`${scope.url}setup`)).json()).toMatchObject({ title: 'Oven' });
  expect((await ask(scope.url, { view: {} })).picture.traces[0].mean).toBe(3);
  await close(scope);
  await scope.close();
  await expect(ask(scope.url)).rejects.toThrow();
  expect(write(10, () => 3)).toBe(10);
});

test("shows a file whole, and takes none of the acquisition's frames", async () => {
  const path = await recordFile('a.wav', [new Int16Array(50_000).with(3, 7)], { rate: 1000 });
  using daq = await acquire(path, { capacity: 1000, scale: 2 });
  const scope = await serveScope(daq);
  await vi.waitUntil(async () => (await ask(scope.url)).stream.ended, { timeout: 30_000 });
  expect((await ask(scope.url, { view: { span: 50_000 } })).picture.traces[0].greatest).toBe(14);
  expect(await daq.record(join(tempFolder(), 'b.wav'))).toMatchObject({ frames: 50_000 });
  await close(scope);
});

test('refuses what it cannot show', async () => {
  using wide = Ring.create(BigInt64Array, { capacity: 8 });
  const { ring } = testStream();
  await expect(serveScope('a.wav')).rejects.toEqual(withCode('ERR_INVALID_TYPE', 'a Ring'));
  await expect(serveScope(wide)).rejects.toEqual(withCode('ERR_INVALID_TYPE', 'acquire(ring)'));
  await expect(serveScope(ring, { port: -1 })).rejects.toEqual(
    withCode('ERR_OUT_OF_RANGE', 'port'),
  );
  ring.close();
  await expect(serveScope(ring)).rejects.toEqual(withCode('ERR_CLOSED', 'closed'));
});
