import { constants } from 'node:fs';
import { addon } from '../support/addon.js';
import { invalidType } from '../support/errors.js';
import type { Address } from './address.js';
import { openBytes } from './bytes.js';
import { ChunkInput } from './chunks.js';
import { Descriptor } from './descriptor.js';
import { WaitingInput } from './descriptor-input.js';
import type { Opening, OpenSource } from './opening.js';
import { openSerialPort, openSerialStream, serialPortOf } from './serial-port.js';

export async function openSerial(address: Address, opening: Opening): Promise<OpenSource> {
  const { options, resources } = opening;
  const port = serialPortOf(address);
  const { name } = port;
  if (!options.format) {
    throw invalidType('format', `given for ${name}, such as s16le or csv`, undefined);
  }

  if (addon().portable) {
    const stream = await openSerialStream(port, constants.O_RDONLY);
    resources.add(() => stream.destroy());
    return openBytes(new ChunkInput(name, 'clocked', stream, resources, true), opening);
  }
  const descriptor = new Descriptor(await openSerialPort(port, constants.O_RDONLY), resources);
  return openBytes(new WaitingInput(name, 'clocked', descriptor, opening, true), opening);
}
