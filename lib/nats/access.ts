// Turns an address's passwords, credentials file and certificates into options of the client.
import { readFile, stat } from 'node:fs/promises';
import { checkServerIdentity, createSecureContext, type PeerCertificate } from 'node:tls';
import type { Authenticator, ConnectionOptions } from '@nats-io/transport-node';
import { messageOf, RingdaqError } from '../support/errors.js';
import { decodeText } from '../support/text.js';
import type { NatsAddress } from './address.js';
import type { Client } from './client.js';

const MAX_FILE_BYTES = 4 << 20;

export async function accessOptions(
  address: NatsAddress,
  client: Client,
): Promise<ConnectionOptions> {
  const { user, password, token, creds, requiresTls } = address.access;
  return {
    user,
    pass: password,
    token,
    authenticator: creds === undefined ? undefined : await authenticatorOf(creds, client),
    tls: requiresTls ? await tlsOptions(address) : undefined,
  };
}

/** Takes a .creds file, or one with a bare NKey seed. */
async function authenticatorOf(path: string, { core }: Client): Promise<Authenticator> {
  const text = await readText('creds', path);
  const authenticator = text.startsWith('SU')
    ? core.nkeyAuthenticator(Buffer.from(text))
    : core.credsAuthenticator(Buffer.from(`${text}\n`));
  try {
    authenticator('a trial');
  } catch {
    throw unusable('creds', "it holds neither a user's JWT and seed, nor a seed alone");
  }
  return authenticator;
}

async function tlsOptions({ access, servers }: NatsAddress) {
  const [ca, cert, key] = await Promise.all(
    (['ca', 'cert', 'key'] as const).map((name) => access[name] && readText(name, access[name])),
  );
  if (ca?.includes('CERTIFICATE-----') === false) throw unusable('ca', 'it is not in PEM format');
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw unusable('cert or key', messageOf(error));
  }
  return {
    ca,
    cert,
    key,
    // The client does not tell Node an IP address that it dials, so Node would check for "localhost".
    checkServerIdentity(name: string, certificate: PeerCertificate) {
      const hosts = servers.map(({ host }) => host.replace(/^\[|\]$/g, ''));
      const faults = (name === 'localhost' ? hosts : [name]).map((host) =>
        checkServerIdentity(host, certificate),
      );
      return faults.includes(undefined) ? undefined : faults[0];
    },
  };
}

/** Gives the file's text as the client's parser needs it: with LF line ends and trimmed lines. */
async function readText(parameter: string, path: string): Promise<string> {
  try {
    const status = await stat(path);
    if (status.isFile() && status.size <= MAX_FILE_BYTES) {
      const lines = decodeText(await readFile(path)).split(/[\r\n]+/);
      return lines
        .map((line) => line.trim())
        .filter(Boolean)
        .join('\n');
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw unusable(parameter, code === 'ENOENT' ? 'it does not exist' : `reading it gives ${code}`);
  }
  throw unusable(parameter, 'it is no regular file of at most 4 MiB');
}

/** The message leaves out the path, since people paste the secret itself there by mistake. */
function unusable(parameter: string, fault: string): RingdaqError {
  return new RingdaqError('ERR_NATS_ACCESS', `Cannot use the file given as ${parameter}: ${fault}`);
}
