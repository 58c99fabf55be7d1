import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { expect, test } from 'vitest';
import { addonPath } from '../../lib/support/addon.js';
import { fileWith, readAll } from '../acquire/reading.js';
import { withCode } from '../support/matchers.js';
import { root, start } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { hasServer, startServer } from './server.js';
import { count, published } from './support.js';

/** The same text, as editors and Windows save it. */
const savedForms = (text) => [
  text,
  text.trimEnd(),
  `\ufeff${text.replaceAll('\n', ' \r\n')}`,
  Buffer.from(`\ufeff${text}`, 'utf16le'),
];

function certificate(address) {
  const [cert, key] = ['cert', 'key'].map((name) => join(tempFolder(), `${name}.pem`));
  const flags = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=lab';
  const more = ['-addext', `subjectAltName=${address}`, '-out', cert, '-keyout', key];
  execFileSync('openssl', [...flags.split(' '), ...more], { stdio: 'ignore' });
  return { cert, key };
}

const tlsConfig = ({ cert, key }, more = '') =>
  `tls { cert_file: "${cert}", key_file: "${key}", ${more} }`;

test.runIf(hasServer)('TLS checks the server, which can check the client', async () => {
  const [own, client] = [certificate('IP:127.0.0.1'), certificate('DNS:client')];
  const url = (
    await startServer(tlsConfig(own, `verify: true, ca_file: "${client.cert}"`))
  ).newUrl();
  const identity = `cert=${client.cert}&key=${client.key}`;
  await published(`${url}?ca=${own.cert}&${identity}`, [count(3)]);
  for (const form of savedForms(readFileSync(own.cert, 'utf8'))) {
    const { samples } = await readAll(`${url}?ca=${fileWith('ca.pem', form)}&${identity}`);
    expect(samples).toEqual([0, 1, 2]);
  }

  await expect(readAll(`${url}?${identity}`)).rejects.toEqual(withCode('ERR_NATS_CONNECT', '?ca='));
  await expect(readAll(`${url}?ca=${own.cert}`)).rejects.toEqual(withCode('ERR_NATS_CONNECT'));
  await expect(readAll(`${url}?cert=${client.cert}&key=${own.key}`)).rejects.toEqual(
    withCode('ERR_NATS_ACCESS', 'cert or key'),
  );
});

test.runIf(hasServer)("a certificate for another host's name is refused", async () => {
  const own = certificate('DNS:localhost');
  const url = `${(await startServer(tlsConfig(own))).newUrl()}?ca=${own.cert}`;
  await expect(readAll(url)).rejects.toEqual(withCode('ERR_NATS_CONNECT', "host's name"));
});

function jwt(issuer, subject, nats) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const [iss, sub] = [issuer.getPublicKey(), subject.getPublicKey()];
  const claims = { iss, sub, iat: 1, nats: { ...nats, version: 2 } };
  const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

test.runIf(hasServer)('a credentials file logs in, however it was saved', async () => {
  const [operator, system, account] = [
    nkeys.createOperator(),
    nkeys.createAccount(),
    nkeys.createAccount(),
  ];
  const unlimited = (names) => Object.fromEntries(names.split(' ').map((name) => [name, -1]));
  const limits = unlimited('subs data payload conn mem_storage disk_storage streams consumer');
  const server = await startServer(`
    operator: "${jwt(operator, operator, { type: 'operator' })}"
    system_account: ${system.getPublicKey()}
    resolver: MEMORY
    resolver_preload {
      ${system.getPublicKey()}: "${jwt(operator, system, { type: 'account' })}"
      ${account.getPublicKey()}: "${jwt(operator, account, { type: 'account', limits })}"
    }`);
  const user = nkeys.createUser();
  const credentials = (issuer) => `-----BEGIN NATS USER JWT-----
${jwt(issuer, user, { type: 'user', ...unlimited('subs data payload') })}
------END NATS USER JWT------

-----BEGIN USER NKEY SEED-----
${Buffer.from(user.getSeed())}
------END USER NKEY SEED------
`;
  const url = server.newUrl();
  const using = (text) => `${url}?creds=${fileWith('a.creds', text)}`;
  await published(using(credentials(account)), [count(2)]);
  for (const form of savedForms(credentials(account))) {
    expect((await readAll(using(form))).samples).toEqual([0, 1]);
  }
  await expect(readAll(using(credentials(nkeys.createAccount())))).rejects.toEqual(
    withCode('ERR_NATS_ACCESS', 'refuses the login'),
  );
  await expect(readAll(using(credentials(account).slice(0, -60)))).rejects.toEqual(
    withCode('ERR_NATS_ACCESS', 'holds neither'),
  );
});

test.runIf(hasServer)('so does a bare seed', async () => {
  const user = nkeys.createUser();
  const server = await startServer(`authorization { users: [{ nkey: ${user.getPublicKey()} }] }`);
  const url = `${server.newUrl()}?creds=${fileWith('a.nk', user.getSeed())}`;
  expect(await published(url, [count(2)])).toMatchObject({ frames: 2 });
});

test.runIf(hasServer)(
  'without the client, the error has the command that installs it',
  async () => {
    const url = (await startServer()).newUrl();
    const folder = tempFolder();
    for (const name of ['dist', 'package.json'])
      cpSync(root + name, join(folder, name), { recursive: true });
    mkdirSync(join(folder, 'node_modules'));
    for (const name of readdirSync(`${root}node_modules`).filter((name) => name !== '@nats-io')) {
      symlinkSync(`${root}node_modules/${name}`, join(folder, 'node_modules', name), 'junction');
    }
    const env = { ...process.env, RINGDAQ_ADDON: addonPath() };
    const run = (...args) =>
      start(process.execPath, [join(folder, 'dist/cli/main.js'), ...args], { env }).done;

    expect(await run('stats', 'sim:count?frames=9')).toMatchObject({ code: 0 });
    const stderr = expect.stringContaining(
      'npm install @nats-io/transport-node@3 @nats-io/jetstream@3',
    );
    expect(await run('stats', url)).toMatchObject({ code: 1, stderr });
    expect(await run('publish', 'sim:count', url)).toMatchObject({ code: 1, stderr });
  },
);
