import { closeSync } from 'node:fs';
import type { SerialOptions } from '../../binding.js';
import { addon } from '../support/addon.js';
import { invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import type { Address } from './address.js';
import type { ByteInput } from './byte-input.js';
import { openBytes } from './bytes.js';
import { ChunkInput } from './chunks.js';
import { Descriptor } from './descriptor.js';
import { WaitingInput } from './descriptor-input.js';
import { isTerminal, openForReading } from './file.js';
import { descriptorOf } from './node-socket.js';
import { cannotOpen, type Opening, type OpenSource, type Resources } from './opening.js';

export async function openSerial(address: Address, opening: Opening): Promise<OpenSource> {
  const { options, resources } = opening;
  const path = address.target.replace(/^dev\//, '/dev/');
  const name = `serial://${path}`;
  const line = lineOf(address);
  if (!options.format) {
    throw invalidType('format', `given for ${name}, such as s16le or csv`, undefined);
  }
  if (process.platform === 'win32') {
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      'Node.js cannot open serial ports on Windows. Pass acquire() a stream of the serialport package',
    );
  }

  const number = await openForReading(path);
  if (!isTerminal(number)) {
    closeSync(number);
    throw cannotOpen(name, 'it is no serial port');
  }
  if (addon().portable) return openBytes(throughNode(name, number, line, resources), opening);
  const descriptor = new Descriptor(number, resources);
  addon().configureSerial(number, name, line);
  return openBytes(new WaitingInput(name, 'clocked', descriptor, opening, true), opening);
}

function lineOf(address: Address): SerialOptions {
  const baud = address.integer('baud', 1, 100_000_000);
  const line = {
    dataBits: address.integer('dataBits', 5, 8) ?? 8,
    stopBits: address.integer('stopBits', 1, 2) ?? 1,
    parity: address.choice('parity', ['none', 'even', 'odd']),
    rtsCts: address.choice('flow', ['none', 'rtscts']) === 'rtscts',
  };
  address.checkUsed();
  if (baud === undefined || address.target === '') {
    throw outOfRange('source', 'like serial:///dev/ttyUSB0?baud=115200', address.text);
  }
  return { baud, ...line };
}

/** The portable build: `stty` sets the port up, and Node reads it as a terminal. */
function throughNode(
  name: string,
  number: number,
  { baud, dataBits, stopBits, parity, rtsCts }: SerialOptions,
  resources: Resources,
): ByteInput {
  const flag = (setting: string, on: boolean) => (on ? setting : `-${setting}`);
  const settings = [
    ...`${baud} raw -echo -iexten clocal cread cs${dataBits}`.split(' '),
    flag('cstopb', stopBits === 2),
    flag('parenb', parity !== 'none'),
    flag('parodd', parity === 'odd'),
    flag('crtscts', rtsCts),
  ];
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const { status, stderr, error } = spawnSync('stty', settings, {
    stdio: [number, 'pipe', 'pipe'],
  });
  if (status !== 0) {
    closeSync(number);
    throw cannotOpen(name, error?.message ?? String(stderr).split('\n')[0]);
  }

  const port = new (process.getBuiltinModule('node:tty').ReadStream)(number);
  // Where it can, Node opens a terminal anew, and then closes only its own descriptor.
  if (descriptorOf(port) !== number) closeSync(number);
  resources.add(() => port.destroy());
  return new ChunkInput(name, 'clocked', port, resources, true);
}
