import { once } from 'node:events';
import { createServer } from 'node:net';
import { PassThrough } from 'node:stream';
import { onTestFinished } from 'vitest';
import { start } from '../support/processes.js';

export const IDENTITY = 'ACME,Mock 1,SN #17,1.0';

export const block = (bytes) =>
  Buffer.concat([
    Buffer.from(`#${String(bytes.length).length}${bytes.length}`),
    Buffer.from(bytes),
  ]);

/**
 * A SCPI instrument that works through its commands in order. `replies` has a reply or an async
 * function for each command beyond the usual ones. `DATA` takes a block, and `DATA?` gives it back.
 */
class MockInstrument {
  commands = [];
  data = Buffer.alloc(0);
  #options;
  #errors = [];
  #waiting = [];

  constructor(options) {
    this.#options = { replies: {}, terminator: '\n', replyTerminator: '\n', ...options };
  }

  /** Resolves once this command has arrived. */
  async received(command) {
    while (!this.commands.includes(command)) await new Promise((wake) => this.#waiting.push(wake));
  }

  /** Resolves when `input` has ended and all its commands are done. */
  async serve(input, send) {
    let unread = Buffer.alloc(0);
    for await (const piece of input) {
      unread = Buffer.concat([unread, piece]);
      for (let next = this.#split(unread); next; next = this.#split(unread)) {
        unread = next.rest;
        const reply = await this.#execute(next.command, next.payload, send);
        if (reply === undefined) continue;
        send(Buffer.concat([Buffer.from(reply), Buffer.from(this.#options.replyTerminator)]));
      }
    }
  }

  #split(bytes) {
    const { terminator } = this.#options;
    const [header, digits] = /^DATA #([1-9])/.exec(bytes.toString('latin1', 0, 7)) ?? [];
    const start = header ? 7 + Number(digits) : 0;
    const size = header ? Number(bytes.toString('latin1', 7, start)) : 0;
    const end = bytes.indexOf(terminator, start + size);
    if (end < 0) return undefined;
    const command = header ? 'DATA' : bytes.toString('utf8', 0, end);
    const payload = bytes.subarray(start, start + size);
    return { command, payload, rest: bytes.subarray(end + terminator.length) };
  }

  #execute(command, payload, send) {
    this.commands.push(command);
    for (const wake of this.#waiting.splice(0)) wake();
    const replies = {
      '*IDN?': IDENTITY,
      'SYST:ERR?': () => this.#errors.shift() ?? '+0,"No error"',
      'DATA?': () => block(this.data),
      DATA: () => {
        this.data = payload;
      },
      ...this.#options.replies,
    };
    const reply = replies[command];
    if (command in replies) return typeof reply === 'function' ? reply(send) : reply;
    if (command.startsWith('ECHO? ')) return command.slice(6);
    if (!/^(OUTP|VOLT|FREQ) /.test(command))
      this.#errors.push(`-113,"Undefined header;${command}"`);
    return undefined;
  }
}

/**
 * On loopback. With `gateway`, a reply goes to the newest connection, as it does from an instrument
 * behind a serial-to-Ethernet converter.
 */
export async function tcpInstrument({ gateway = false, ...options } = {}) {
  const mock = new MockInstrument(options);
  const sockets = [];
  let previous = Promise.resolve();
  const server = createServer({ allowHalfOpen: !gateway, noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    const send = (bytes) => (gateway ? sockets.at(-1) : socket).write(bytes);
    const input = socket.pipe(new PassThrough());
    const serve = () => mock.serve(input, send).catch(() => {});
    if (gateway) previous = previous.then(serve);
    else void serve().then(() => socket.end());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const disconnect = () => {
    for (const socket of sockets) socket.destroy();
  };
  const switchOff = () => {
    server.close();
    disconnect();
  };
  onTestFinished(switchOff);
  const { port } = server.address();
  return Object.assign(mock, {
    port,
    address: `tcp://127.0.0.1:${port}?`,
    sockets,
    disconnect,
    switchOff,
  });
}

/** On a pseudo-terminal. */
export async function serialInstrument(options = {}) {
  const script = `
import os, select, sys, tty
ours, theirs = os.openpty()
tty.setraw(theirs)
print(os.ttyname(theirs), file=sys.stderr, flush=True)
while True:
    for source in select.select([0, ours], [], [])[0]:
        data = os.read(source, 1024)
        if source == ours: print(data.hex(), flush=True)
        elif not os.write(ours, data): sys.exit()`;
  const { child, line } = start('/usr/bin/python3', ['-S', '-c', script]);
  const path = (await once(child.stderr, 'data'))[0].trim();
  async function* input() {
    for (;;) yield Buffer.from(await line(), 'hex');
  }
  const mock = new MockInstrument(options);
  child.stdin.on('error', () => {});
  mock.serve(input(), (bytes) => child.stdin.write(bytes)).catch(() => {});
  return Object.assign(mock, { path, address: `serial://${path}?baud=9600` });
}
