// Opening a serial port and setting its line up, for sources and for instruments.
import { closeSync, constants } from 'node:fs';
import type { Duplex } from 'node:stream';
import type { SerialOptions } from '../../binding.js';
import { addon } from '../support/addon.js';
import { outOfRange, RingdaqError } from '../support/errors.js';
import type { Address } from './address.js';
import { isTerminal, openWithoutWaiting } from './descriptor.js';
import { descriptorOf } from './node-socket.js';
import { cannotOpen } from './opening.js';

export interface SerialPort {
  path: string;
  /** For people. */
  name: string;
  line: SerialOptions;
}

/** Call it when all other parameters of the address have been read, since it refuses the rest. */
export function serialPortOf(address: Address, defaultBaud?: number): SerialPort {
  const baud = address.integer('baud', 1, 100_000_000) ?? defaultBaud;
  const line = {
    dataBits: address.integer('dataBits', 5, 8) ?? 8,
    stopBits: address.integer('stopBits', 1, 2) ?? 1,
    parity: address.choice('parity', ['none', 'even', 'odd']),
    rtsCts: address.choice('flow', ['none', 'rtscts']) === 'rtscts',
    marksErrors: false,
  };
  address.checkUsed();
  if (baud === undefined || address.target === '') {
    throw outOfRange('source', 'like serial:///dev/ttyUSB0?baud=115200', address.text);
  }
  const path = address.target.replace(/^dev\//, '/dev/');
  return { path, name: `serial://${path}`, line: { baud, ...line } };
}

/**
 * Gives the descriptor of the port, set up and, except on the portable core, locked.
 * @param access `O_RDONLY` or `O_RDWR`.
 */
export async function openSerialPort(port: SerialPort, access: number): Promise<number> {
  const { path, name, line } = port;
  if (process.platform === 'win32') {
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      'Node.js cannot open serial ports on Windows. Pass acquire() a stream of the serialport package',
    );
  }
  const descriptor = await openWithoutWaiting(path, access);
  try {
    if (!isTerminal(descriptor)) throw cannotOpen(name, 'it is no serial port');
    if (addon().portable) configureWithStty(descriptor, port);
    else addon().configureSerial(descriptor, name, line);
    return descriptor;
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

/** The port as a stream on this thread's event loop. Destroying the stream closes the port. */
export async function openSerialStream(port: SerialPort, access: number): Promise<Duplex> {
  // The lock goes with this descriptor. Node gets another, because it opens a terminal anew.
  const locked = await openSerialPort(port, access);
  let descriptor: number | undefined;
  let stream: Duplex | undefined;
  try {
    descriptor = await openWithoutWaiting(port.path, access);
    const writable = access === constants.O_RDWR;
    stream = new (process.getBuiltinModule('node:tty').ReadStream)(descriptor, { writable });
  } catch (error) {
    closeSync(locked);
    throw error;
  } finally {
    // Where Node did open it anew, it closes only its own descriptor.
    if (descriptor !== undefined && (!stream || descriptorOf(stream) !== descriptor)) {
      closeSync(descriptor);
    }
  }
  return stream.once('close', () => closeSync(locked));
}

/** The portable core has no calls for terminals. */
function configureWithStty(descriptor: number, { name, line }: SerialPort): void {
  const { baud, dataBits, stopBits, parity, rtsCts, marksErrors } = line;
  const flag = (setting: string, on: boolean) => (on ? setting : `-${setting}`);
  const settings = [
    ...`${baud} raw -echo -iexten clocal cread cs${dataBits}`.split(' '),
    flag('cstopb', stopBits === 2),
    flag('parenb', parity !== 'none'),
    flag('parodd', parity === 'odd'),
    flag('crtscts', rtsCts),
    ...['ignbrk', 'inpck', 'parmrk'].map((setting) => flag(setting, marksErrors)),
  ];
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const { status, stderr, error } = spawnSync('stty', settings, {
    stdio: [descriptor, 'pipe', 'pipe'],
  });
  if (status !== 0) throw cannotOpen(name, error?.message ?? String(stderr).split('\n')[0]);
}
