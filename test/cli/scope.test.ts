import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ask, serve } from '../scope/support.js';
import { startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

async function listening() {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { port: server.address().port, connection: once(server, 'connection') };
}

test('plays a file in real time if asked to, and stays up after its end until Ctrl-C', async () => {
  const file = join(tempFolder(), 'ramp.raw');
  writeFileSync(file, Buffer.from(Array.from({ length: 200 }, (_, i) => i)));
  const startedAt = performance.now();
  const { url, said, child, done } = await serve([
    'scope',
    file,
    '--format',
    'u8',
    '--rate',
    '200',
    '--realtime',
  ]);
  await said(/The stream ended after 200 frames/);
  expect(performance.now() - startedAt).toBeGreaterThan(990);
  const { stream, picture } = await ask(url, { view: { span: 2 } });
  expect(stream).toMatchObject({ ended: true, lost: 0 });
  expect([...picture.traces[0].max]).toEqual([197, 198, 199]);
  child.kill('SIGINT');
  expect(await done).toMatchObject({ code: 130, stdout: '' });
});

test('lets a source run through a small ring with no browser there', async () => {
  const source = ['sim:count?frames=5000000', '--no-realtime', '--capacity', '4096'];
  const { url, said } = await serve(['scope', ...source]);
  await said(/ended after 5,000,000 frames/);
  const { stream, picture } = await ask(url, { view: { span: 1 } });
  expect(stream.lost).toBe(0);
  expect(picture.traces[0].max.at(-1)).toBe(4_999_999);
});

test('reports a source that fails, on the terminal and on the page', async () => {
  const { port, connection } = await listening();
  const { url, said } = await serve(['scope', `tcp://127.0.0.1:${port}`, '--format', 'u8']);
  const [socket] = await connection;
  socket.write(Buffer.of(1, 2, 3));
  await vi.waitUntil(async () => (await ask(url)).stream.position === 3, { timeout: 30_000 });
  socket.resetAndDestroy();
  await said(/error: /);
  expect((await ask(url)).stream).toMatchObject({
    position: 3,
    error: expect.stringMatching(/reset/i),
  });
});

test('says when its port is taken', async () => {
  const { port } = await listening();
  const { code, stderr } = await startCli(['scope', 'sim:sine', '--port', `${port}`]).done;
  expect(code).toBe(1);
  expect(stderr).toContain(`port ${port}: another program has it`);
});

test('takes no frame away from a run, even at full speed through a small ring', async () => {
  const script = join(tempFolder(), 'count.lua');
  writeFileSync(script, 'local w = daq.read(1000) print(w[1], w[1000], daq.lost())');
  const source = ['--source', 'sim:count?frames=5000000', '--no-realtime', '--capacity', '4096'];
  const { code, stdout } = await startCli(['run', script, '--scope', '--quiet', ...source]).done;
  expect(code).toBe(0);
  expect(stdout.split('\t').map(Number)).toEqual([0, 999, 0]);
});
