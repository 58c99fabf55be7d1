import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bytesOf, counting, fileWith, readAll } from '../acquire/reading.js';
import { ringdaq } from '../cli/in-process.js';
import { ask } from '../scope/support.js';
import { root, startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { readBack } from './support.js';

const COUNT = 'sim:count?frames=70000&format=s32le&rate=1000';
const piped = (...args) =>
  execFileSync(process.execPath, [`${root}dist/cli/main.js`, 'record', COUNT, '-', ...args], {
    maxBuffer: 1 << 24,
  });

test('standard output takes raw samples, WAV and CSV', async () => {
  const raw = bytesOf(Int32Array.from(counting(70_000)));
  expect(piped().equals(raw)).toBe(true);

  const wav = piped('--container', 'wav');
  expect(execFileSync('sox', ['-V1', '-', '-t', 's32', '-'], { input: wav }).equals(raw)).toBe(
    true,
  );
  expect(await readAll(fileWith('a.wav', wav))).toMatchObject({
    rate: 1000,
    samples: counting(70_000),
    warnings: [],
  });

  expect(String(piped('--container', 'csv', '--frames', '2'))).toBe('time (s),CH1\n0,0\n0.001,1\n');
});

test('a pipe whose reader has seen enough ends the command', async () => {
  const { child, done } = startCli(['record', 'sim:count?frames=1e12', '-']);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await done).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  [['ring:foo', '--container', 'raw'], '--share NAME'],
  [['tcp://127.0.0.1:1/a.wav'], 'is an address'],
  [['-', '--container', 'npy'], 'raw, wav or csv'],
  [['-', '--split', '1h'], 'needs a file name'],
  [['a.wav', '--split', '5m'], '15min'],
  [['a.wav', '--split', '1kB'], 'at least 4kB'],
])('record to %j is wrong usage', async (args, message) => {
  const { code, stderr } = await ringdaq('record', 'sim:?frames=1', ...args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test('a device without a rate is watched while it is recorded, and timed by the clock', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const path = join(tempFolder(), 'a.npy');
  const source = `tcp://127.0.0.1:${server.address().port}?format=u8`;
  const { child, done } = startCli(['record', source, path, '--scope', '--duration', '2h']);
  const [[client], [notice]] = await Promise.all([
    once(server, 'connection'),
    once(child.stderr, 'data'),
  ]);
  client.write(Buffer.of(1, 2, 3));
  const [url] = notice.match(/http\S+/);
  while ((await ask(url)).stream.position < 3);
  client.end();
  while (!(await ask(url)).last);
  expect(await done).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/ended early, after 3 frames, with 1:59:\d\d still/),
  });
  expect((await readBack(path)).samples).toEqual([1, 2, 3]);
});
