// Real servers on loopback, each on a port that the system gives it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

// Debian puts it where only root's PATH looks.
const program = [...process.env.PATH.split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'nats-server'))
  .find((path) => existsSync(path));

export const hasServer = program !== undefined || Boolean(process.env.CI);
if (!hasServer) console.warn('Skipping the tests of NATS: no nats-server');

// The login of whoever runs the tests must not reach these servers.
for (const name of Object.keys(process.env)) if (name.startsWith('NATS_')) delete process.env[name];

let streams = 0;

class Server {
  folder = mkdtempSync(join(tmpdir(), 'ringdaq-nats-'));
  port = -1;
  #clients = [];

  /** `config` has lines for its configuration file. `jetstream` has those for that block, or is false. */
  constructor(config = '', { jetstream = '' } = {}) {
    const store =
      jetstream === false ? '' : `jetstream { store_dir: "${this.folder}", ${jetstream} }`;
    writeFileSync(join(this.folder, 'conf'), `${store}\n${config}`);
  }

  /** Also after a kill, with the same port and files. */
  async start() {
    const args = ['-c', join(this.folder, 'conf'), '-a', '127.0.0.1', '-p', String(this.port)];
    this.child = spawn(program ?? 'nats-server', args, { stdio: ['ignore', 'ignore', 'pipe'] });
    this.exited = once(this.child, 'exit');
    const log = [];
    await new Promise((resolve, reject) => {
      this.exited.then(() => reject(new Error(log.join('\n'))), reject);
      createInterface(this.child.stderr).on('line', (line) => {
        log.push(line);
        this.port = Number(/client connections on [\d.]+:(\d+)/.exec(line)?.[1] ?? this.port);
        if (line.includes('Server is ready')) resolve();
      });
    });
    return this;
  }

  async kill() {
    this.child.kill('SIGKILL');
    await this.exited;
  }

  async remove() {
    await Promise.all(this.#clients.map((client) => client.close()));
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** The address of a stream that no test has used. */
  newUrl(login = '') {
    return `nats://${login && `${login}@`}127.0.0.1:${this.port}/s${++streams}`;
  }

  /** The bare client, to look at streams and to tamper with them. */
  async manager() {
    const client = await connect({ servers: `127.0.0.1:${this.port}`, reconnect: false });
    this.#clients.push(client);
    return jetstreamManager(client, { checkAPI: false });
  }
}

/** One for the calling test. */
export function startServer(config, options) {
  const server = new Server(config, options);
  onTestFinished(() => server.remove());
  return server.start();
}

/** One for all tests of a file. */
export function sharedServer() {
  if (!hasServer) return undefined;
  const server = new Server();
  beforeAll(() => server.start());
  afterAll(() => server.remove());
  return server;
}

export async function startCluster() {
  const listeners = [0, 1, 2].map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const ports = listeners.map((listener) => listener.address().port);
  await Promise.all(listeners.map((listener) => once(listener.close(), 'close')));
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`);
  const configOf = (port, index) => `
    server_name: n${index}
    cluster { name: lab, listen: "127.0.0.1:${port}", routes: [${routes}] }`;
  return Promise.all(ports.map((port, index) => startServer(configOf(port, index))));
}

export const streamOf = (url) => url.split('/').at(-1);
