import { once } from 'node:events';
import { addon } from '../support/addon.js';
import { invalidType } from '../support/errors.js';
import type { Address } from './address.js';
import { openBytes } from './bytes.js';
import { ChunkInput } from './chunks.js';
import { Descriptor } from './descriptor.js';
import { WaitingInput } from './descriptor-input.js';
import { descriptorOf, readQueued } from './node-socket.js';
import { cannotOpen, type Opening, type OpenSource } from './opening.js';

/** Probes notice a peer whose cable was pulled, which sends no word of it. */
const KEEP_ALIVE_MS = 5000;
/** More than systems let the queue of a socket grow to. */
const MAX_QUEUED_BYTES = 16 << 20;

export async function openTcp(address: Address, opening: Opening): Promise<OpenSource> {
  const { options, resources } = opening;
  const endpoint = address.endpoint(1);
  const name = `tcp://${address.target}`;
  address.checkUsed();
  if (!options.format) throw invalidType('format', `given for ${name}, such as s16le`, undefined);

  // Paused from the start, Node connects and reads nothing.
  const socket = process.getBuiltinModule('node:net').connect(endpoint).pause();
  resources.add(() => socket.destroy());
  await once(socket, 'connect').catch((error) => {
    throw cannotOpen(name, error);
  });
  socket.setKeepAlive(true, KEEP_ALIVE_MS);

  const number = descriptorOf(socket);
  if (addon().portable || number === undefined) {
    const input = new ChunkInput(name, 'clocked', socket, resources);
    function* takeQueued() {
      if (socket.readableLength > 0) yield socket.read() as Buffer;
      yield* readQueued(socket, MAX_QUEUED_BYTES);
    }
    return openBytes(Object.assign(input, { takeQueued }), opening);
  }
  const descriptor = new Descriptor(number, resources, () => socket.destroy());
  return openBytes(new WaitingInput(name, 'clocked', descriptor, opening), opening);
}
