// What needs a process, or a publisher's thread, for each case.
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { acquire } from '../../lib/index.js';
import { counting, fileWith, opened, readAll } from '../acquire/reading.js';
import { withCode } from '../support/matchers.js';
import { startCli } from '../support/processes.js';
import { hasServer, sharedServer, startServer } from './server.js';
import { count, published, streamWith } from './support.js';

const server = sharedServer();

describe.runIf(hasServer)('daq.publish', () => {
  test('sends what the ring has, if it is closed or aborted in the same turn', async () => {
    const [closed, aborted] = [server.newUrl(), server.newUrl()];
    const daq = await acquire([count(50)]);
    await daq.ring.reader().wait(50);
    const stopping = new AbortController();
    const done = [daq.publish(closed), daq.publish(aborted, { signal: stopping.signal })];
    stopping.abort();
    daq.close();
    expect(await Promise.all(done)).toMatchObject([{ frames: 50 }, { frames: 50 }]);
    for (const url of [closed, aborted]) expect((await readAll(url)).samples).toEqual(counting(50));
  });

  test('ends in order when onProgress throws', async () => {
    const url = server.newUrl();
    const daq = await opened('sim:count', { rate: 1000, realtime: true });
    const onProgress = () => {
      throw new Error('enough');
    };
    await expect(daq.publish(url, { onProgress })).rejects.toThrow('enough');
    expect((await readAll(url)).error).toBeUndefined();
  });

  test('says how much was stored when the server is full', async () => {
    const small = await startServer('', { jetstream: 'max_file_store: 2MB' });
    const daq = await opened('sim:count');
    await expect(daq.publish(small.newUrl())).rejects.toEqual(
      withCode('ERR_NATS_REFUSED', 'frames until then'),
    );
  });
});

test.runIf(hasServer)('stats, run and scope read a stream, and show no secret', async () => {
  const url = (await startServer('authorization { token: hush }')).newUrl('hush');
  await published(url, [count(100)], { rate: 10, units: 'V' });
  const script = fileWith('a.lua', 'print(daq.read(100):stats().max, daq.units[1])');
  const scope = startCli(['scope', url, '--port', '0']);
  const serving = Promise.race([
    once(scope.child.stdout, 'data'),
    once(scope.child.stderr, 'data'),
  ]);
  const [stats, run] = await Promise.all([
    startCli(['stats', url]).done,
    startCli(['run', script, '--quiet', '--source', url]).done,
  ]);
  const name = url.replace('hush@', '');
  expect(stats).toMatchObject({ code: 0, stdout: expect.stringContaining(`${name}: 100 frames`) });
  expect(run).toMatchObject({ code: 0, stdout: expect.stringMatching(/^99(\.0)?\tV\n$/) });
  await serving;
  scope.child.kill('SIGINT');
  expect(await scope.done).toMatchObject({ code: 130 });
  for (const { stdout, stderr } of [stats, run, await scope.done]) {
    expect(stdout + stderr).not.toContain('hush');
  }
});

test.runIf(hasServer)('nor does the notice that a source is slow to open', async () => {
  const empty = await streamWith(server, []);
  const { child } = startCli(['stats', empty.replace('//', '//ada:hush@')]);
  const [notice] = await once(child.stderr, 'data');
  expect(notice).toContain(`Waiting for the first frame of ${empty}.`);
});
