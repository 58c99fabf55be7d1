// Another process sends bursts of 1,000 packets on loopback, 20 ms apart, which every contender can
// keep up with. The cost is the CPU time of the whole receiving process.
import assert from 'node:assert';
import { execFile, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { acquire } from 'ringdaq';
import { type Case, type Contender, cpuNanoseconds } from '../harness/case.js';
import { compile } from '../harness/paths.js';

const BURSTS = 20;
const WORDS = 256;

/** The same for all: ringdaq could exceed the system's limit as root, but `dgram` cannot. */
const socketBufferBytes = () =>
  Math.min(4 << 20, Number(readFileSync('/proc/sys/net/core/rmem_max', 'utf8')));

/** Listens, calls `send`, and gives the packets that came and the CPU time that they took. */
type Receiver = (port: number, send: () => void, program: string) => Promise<number[]>;

async function freePort(): Promise<number> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

const receiving = (receive: Receiver): Contender => ({
  prepare() {
    const program = compile('udp');
    return async () => {
      const port = await freePort();
      let sent: Promise<unknown> | undefined;
      const send = () => {
        sent = promisify(execFile)(program, ['send', String(port), String(BURSTS)]);
      };
      const [packets, cpu] = await receive(port, send, program);
      await sent;
      return { cost: cpu / packets, also: { lost: 1000 * BURSTS - packets } };
    };
  },
});

/** Counts and checks packets by their first and last word. */
class Tally {
  #packets = 0;
  #last = -1;
  readonly #start = cpuNanoseconds();

  /** Gives the result at the packet that marks the end. */
  add(first: number, last: number): number[] | undefined {
    if (first < 0) return [this.#packets, cpuNanoseconds() - this.#start];
    if (first <= this.#last || last !== first) assert.fail(`packet ${first} is wrong`);
    this.#last = first;
    this.#packets++;
    return undefined;
  }
}

const ours: Receiver = async (port, send) => {
  using daq = await acquire(`udp://127.0.0.1:${port}?buffer=${socketBufferBytes()}`, {
    format: 's32le',
  });
  const reader = daq.ring.reader();
  send();
  const tally = new Tally();
  while (await reader.wait(WORDS)) {
    const frames = reader.available - (reader.available % WORDS);
    const words = reader.peek(frames);
    for (let at = 0; at < frames; at += WORDS) {
      const result = tally.add(words[at], words[at + WORDS - 1]);
      if (result) return result;
    }
    reader.consume(frames);
  }
  assert.fail('the stream ended');
};

const dgram: Receiver = async (port, send) => {
  const socket = createSocket({ type: 'udp4', recvBufferSize: socketBufferBytes() });
  await once(socket.bind(port, '127.0.0.1'), 'listening');
  send();
  const tally = new Tally();
  return new Promise((resolve) => {
    socket.on('message', (packet) => {
      const result = tally.add(packet.readInt32LE(0), packet.readInt32LE(4 * WORDS - 4));
      if (!result) return;
      socket.removeAllListeners('message').close();
      resolve(result);
    });
  });
};

const plainC: Receiver = async (port, send, program) => {
  const { stdout } = spawn(program, ['receive', String(port), String(socketBufferBytes())]);
  for await (const line of createInterface(stdout)) {
    if (line === 'ready') send();
    else return line.split(' ').map(Number);
  }
  assert.fail('the C receiver failed');
};

export const udpCases: Case[] = [
  {
    name: 'UDP on loopback, 1 KiB packets',
    unit: 'ns of CPU per packet',
    contenders: {
      ringdaq: receiving(ours),
      dgram: receiving(dgram),
      'recvmmsg in C': receiving(plainC),
    },
    comparisons: [
      { peers: ['dgram'], target: 3, chart: 'UDP, CPU per packet' },
      { peers: ['recvmmsg in C'] },
    ],
  },
];
