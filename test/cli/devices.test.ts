import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/processes.js';

test("a live source's warning is printed when it arises, and only then", async () => {
  const server = createServer((client) => client.write('RIFF....WAVE')).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { child, done } = startCli(['stats', `tcp://:${server.address().port}`, '--format', 'u8']);
  expect(String(await once(child.stderr, 'data'))).toMatch(/^warning: A WAV header/);
  child.kill('SIGINT');
  expect((await done).stderr.match(/warning/g)).toHaveLength(1);
});
