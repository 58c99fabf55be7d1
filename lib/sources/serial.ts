import { close, closeSync, constants, writeSync } from 'node:fs';
import { addon } from '../support/addon.js';
import { messageOf } from '../support/errors.js';
import type { Address } from './address.js';
import { type ByteInput, lossOfBytes } from './byte-input.js';
import { ChunkInput } from './chunks.js';
import { Descriptor } from './descriptor.js';
import { WaitingInput } from './descriptor-input.js';
import { type Commands, openDevice } from './device.js';
import { cannotOpen, type Opening, type OpenSource, Resources } from './opening.js';
import { UnmarkedInput } from './serial-marks.js';
import { openSerialPort, openSerialStream, type SerialPort, serialPortOf } from './serial-port.js';

export function openSerial(address: Address, opening: Opening): Promise<OpenSource> {
  return openDevice(address, opening, () => {
    const plain = serialPortOf(address);
    const port = { ...plain, line: { ...plain.line, marksErrors: true } };
    const connect = addon().portable ? connectThroughNode : connectNatively;
    return { name: port.name, connect: (...args) => connect(port, ...args) };
  });
}

function accessFor({ send, sendOnClose }: Commands): number {
  return send || sendOnClose ? constants.O_RDWR : constants.O_RDONLY;
}

async function connectNatively(
  port: SerialPort,
  opening: Opening,
  commands: Commands,
): Promise<ByteInput> {
  const { name, line } = port;
  const { resources, warn } = opening;
  const { send, sendOnClose } = commands;
  const number = await openSerialPort(port, accessFor(commands));
  // Closing waits until all is sent, which flow control can hold up for half a minute.
  const mayWait = line.rtsCts && (send || sendOnClose);
  const closePort = () => (mayWait ? close(number, () => {}) : closeSync(number));

  if (sendOnClose) {
    resources.add(() => {
      try {
        sendAll(number, sendOnClose);
      } catch (error) {
        const isUnplugged = (error as NodeJS.ErrnoException).code === 'EIO';
        if (!isUnplugged) warn(`sendOnClose did not reach ${name}: ${messageOf(error)}`);
      }
      closePort();
    });
  }
  const descriptor = new Descriptor(number, resources, sendOnClose ? () => {} : closePort);
  try {
    if (send) sendAll(number, send);
  } catch (error) {
    throw cannotOpen(name, error);
  }
  return new WaitingInput(name, 'clocked', descriptor, opening, true);
}

/** The port never waits: where it has no room, this throws. */
function sendAll(descriptor: number, bytes: Uint8Array): void {
  for (let sent = 0; sent < bytes.length; ) sent += writeSync(descriptor, bytes, sent);
}

async function connectThroughNode(
  port: SerialPort,
  { resources, options }: Opening,
  commands: Commands,
): Promise<ByteInput> {
  const { send, sendOnClose } = commands;
  const stream = await openSerialStream(port, accessFor(commands));
  // An error reaches the reader of the stream, so it needs no handling here.
  stream.on('error', () => {});
  // The end of the reading destroys the stream, so it must come after the last command.
  const reading = new Resources();
  resources.add(() => {
    if (sendOnClose && stream.writable) stream.write(sendOnClose);
    reading.release();
    stream.destroy();
  });
  if (send) stream.write(send);
  const input = new ChunkInput(port.name, 'clocked', stream, reading, true);
  return new UnmarkedInput(input, lossOfBytes(1, 'bad-data', options));
}
