import { once } from 'node:events';
import type { Socket } from 'node:net';
import { addon } from '../support/addon.js';
import type { Address } from './address.js';
import type { ByteInput } from './byte-input.js';
import { ChunkInput } from './chunks.js';
import { Descriptor } from './descriptor.js';
import { WaitingInput } from './descriptor-input.js';
import { type Commands, openDevice } from './device.js';
import { descriptorOf, readQueued } from './node-socket.js';
import { cannotOpen, type Opening, type OpenSource, Resources } from './opening.js';

/** Keep-alive probes notice a peer whose cable was pulled, which cannot close the connection. */
const KEEP_ALIVE_MS = 5000;
/** More than systems let the queue of a socket grow to. */
const MAX_QUEUED_BYTES = 16 << 20;
/** How long a device has to read `sendOnClose` and hang up. */
const HANG_UP_MS = 500;

interface Server {
  name: string;
  host: string;
  port: number;
}

export function openTcp(address: Address, opening: Opening): Promise<OpenSource> {
  return openDevice(address, opening, () => {
    const server = { ...address.endpoint(1), name: `tcp://${address.target}` };
    address.checkUsed();
    return { name: server.name, connect: (...args) => connect(server, ...args) };
  });
}

async function connect(
  { name, host, port }: Server,
  opening: Opening,
  { send, sendOnClose }: Commands,
): Promise<ByteInput> {
  const { resources } = opening;
  // Paused from the start, Node connects and reads nothing.
  const socket = process.getBuiltinModule('node:net').connect({ host, port }).pause();
  // An error reaches the reader of the socket, so it needs no handling here.
  socket.on('error', () => {});
  resources.add(() => {
    if (socket.connecting) socket.destroy(new Error('it does not answer'));
    else if (sendOnClose && socket.writable) sendAndClose(socket, sendOnClose);
    else socket.destroy();
  });
  try {
    await once(socket, 'connect');
    socket.setKeepAlive(true, KEEP_ALIVE_MS).setNoDelay();
    if (send) await write(socket, send);
  } catch (error) {
    throw cannotOpen(name, error);
  }

  const number = descriptorOf(socket);
  if (addon().portable || number === undefined) return inputThroughNode(name, socket);
  const release = sendOnClose ? () => {} : () => socket.destroy();
  return new WaitingInput(name, 'clocked', new Descriptor(number, resources, release), opening);
}

function inputThroughNode(name: string, socket: Socket): ByteInput {
  // The end of the reading would destroy the socket, which may have a last command to send.
  const reading = new Resources();
  socket.once('close', () => reading.release());
  function* takeQueued() {
    if (socket.readableLength > 0) yield socket.read() as Buffer;
    yield* readQueued(socket, MAX_QUEUED_BYTES);
  }
  return Object.assign(new ChunkInput(name, 'clocked', socket, reading), { takeQueued });
}

function write(socket: Socket, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    socket.write(bytes, (error) => (error ? reject(error) : resolve()));
  });
}

/** Closing on unread bytes resets the connection, and the device may then never see the command. */
function sendAndClose(socket: Socket, command: Uint8Array): void {
  const timer = setTimeout(() => socket.destroy(), HANG_UP_MS);
  const discard = () => {
    while (socket.read() !== null);
  };
  socket.on('readable', discard).once('close', () => clearTimeout(timer));
  socket.end(command);
  discard();
}
