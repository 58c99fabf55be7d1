import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { acquire, sharedBlocks } from '../../lib/index.js';
import { parseAddress } from '../../lib/nats/address.js';
import { readAll } from '../acquire/reading.js';
import { ringdaq } from '../cli/in-process.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { hasServer, startServer } from './server.js';
import { count, published } from './support.js';

function failureOf(call) {
  try {
    return call();
  } catch (error) {
    return error;
  }
}

describe('an address', () => {
  test('has servers, a stream, a login and a start', () => {
    const text =
      'NATS://ada:p%40ss:/?@w@a,[::1]:5/s-1/?from=1970-01-01T01:00:01+01:00&tls=required';
    expect(parseAddress(text, ['from'])).toMatchObject({
      name: 'nats://a,[::1]:5/s-1',
      servers: [
        { host: 'a', port: 4222 },
        { host: '[::1]', port: 5 },
      ],
      stream: 's-1',
      access: { user: 'ada', password: 'p@ss:/?@w', requiresTls: true },
      from: 1_000_000_000n,
    });
    expect(parseAddress('nats://a/s?creds=/home/a@b/c').access.creds).toBe('/home/a@b/c');
  });

  test('takes its login from the environment, unless it has one', () => {
    onTestFinished(() => vi.unstubAllEnvs());
    vi.stubEnv('NATS_USER', 'ada').stubEnv('NATS_PASSWORD', 'pw');
    expect(parseAddress('nats://a/s').access).toMatchObject({ user: 'ada', password: 'pw' });
    expect(parseAddress('nats://100%@a/s').access).toEqual({ token: '100%', requiresTls: false });
  });

  test.each([
    'nats://ada:hush@a',
    'nats://ada:hush@a/s.t',
    'nats://ada:hush@a:70000/s',
    'nats://ada:hush/s',
    'nats:/ada:hush@a/s',
    'nats://a/s?token=hush',
    'nats://a/s?hush',
    'nats://hush@a/s?from=yesterday',
    'nats://hush@a/s?cert=c',
    `nats://${'hush@'.repeat(9000)}a/s`,
  ])('number %# is refused without being shown', (text) => {
    const error = failureOf(() => parseAddress(text, ['from']));
    expect(error).toEqual(withCode('ERR_OUT_OF_RANGE'));
    expect(inspect(error)).not.toContain('hush');
  });

  test('is checked by the command before the source is opened', async () => {
    expect(await ringdaq('publish', 'missing.wav', 'tls://hush@a/s')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^error: A NATS address must be like/),
    });
    expect((await ringdaq('stats', 'tls://hush@a/s')).stderr).toContain("but got 'tls://a/s'");
  });
});

describe.runIf(hasServer)('a server', () => {
  test('with passwords lets in the right one, and no message or sidecar has it', async () => {
    const server = await startServer(`authorization { users: [
      { user: ada, password: "hush@1" }
      { user: guest, password: hush2, permissions: { publish: { deny: "ringdaq.>" } } }
      { user: mute, password: hush4, permissions: { publish: { deny: "$JS.ACK.>" } } }
    ] }`);
    const url = server.newUrl('ada:hush%401');
    await published(url, [count(3)]);
    const path = join(tempFolder(), 'a.npy');
    const recorded = await ringdaq('record', url, path);
    const sidecar = readFileSync(`${path}.json`, 'utf8');
    expect(JSON.parse(sidecar)).toMatchObject({ frames: 3, source: url.replace(/ada.*@/, '') });

    const wrong = url.replace('%401', '3');
    const errors = await Promise.all(
      [
        acquire(wrong),
        published(wrong, [count(1)]),
        sharedBlocks(wrong, { group: 'g' }).next(),
        published(server.newUrl('guest:hush2'), [count(1)]),
      ].map((attempt) => attempt.catch((error) => error)),
    );
    expect(errors).toEqual(Array(4).fill(withCode('ERR_NATS_ACCESS')));
    expect(errors[3].message).toContain('may not use the subject ringdaq.');
    const mute = sharedBlocks(url.replace(/ada.*@/, 'mute:hush4@'), { group: 'g' });
    await expect(mute.next()).rejects.toEqual(withCode('ERR_NATS_ACCESS', 'subject $JS.ACK.'));
    expect(inspect([recorded, sidecar, errors], { depth: 9 })).not.toContain('hush');
  });

  test('that takes a token, has no JetStream or is gone says so', async () => {
    const server = await startServer('authorization { token: hush }', { jetstream: false });
    const url = server.newUrl('hush');
    await expect(readAll(url)).rejects.toEqual(withCode('ERR_NATS_REFUSED', 'with -js'));
    await expect(readAll(`${url}?tls=required`)).rejects.toEqual(
      withCode('ERR_NATS_CONNECT', 'tls'),
    );
    await expect(readAll(`${url}?creds=hush`)).rejects.toEqual(
      withCode('ERR_NATS_ACCESS', 'not exist'),
    );
    await server.kill();
    await expect(readAll(url)).rejects.toEqual(
      withCode('ERR_NATS_CONNECT', 'Is nats-server running'),
    );
  });
});
