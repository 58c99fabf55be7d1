import { Address } from '../../sources/address.js';
import { type SerialPort, serialPortOf } from '../../sources/serial-port.js';
import { outOfRange } from '../../support/errors.js';

export type InstrumentAddress = {
  /** As the user wrote it. */
  text: string;
  /** In ms. */
  timeout: number;
  terminator: Buffer;
  replyTerminator: Buffer;
  identify: boolean;
} & (
  | { kind: 'tcp'; endpoint: { host: string; port: number } }
  | { kind: 'serial'; port: SerialPort }
);

const DEFAULT_TIMEOUT_SECONDS = 5;
/** As in VISA. */
const DEFAULT_BAUD = 9600;
const TERMINATORS = new Map([
  ['lf', '\n'],
  ['crlf', '\r\n'],
  ['cr', '\r'],
]);

export function parseInstrumentAddress(text: string): InstrumentAddress {
  const [resource, ...query] = text.trim().split('?');
  const address = new Address([withoutVisaSyntax(resource), ...query].join('?'));
  const terminator = terminatorOf(address, 'terminator', '\n');
  const endsInCr = terminator.toString() === '\r';
  const settings = {
    text,
    timeout: 1000 * (address.number('timeout', Number.MIN_VALUE) ?? DEFAULT_TIMEOUT_SECONDS),
    terminator,
    replyTerminator: terminatorOf(address, 'replyTerminator', endsInCr ? '\r' : '\n'),
    identify: address.choice('identify', ['true', 'false']) === 'true',
  };
  if (address.scheme === 'serial') {
    return { ...settings, kind: 'serial', port: serialPortOf(address, DEFAULT_BAUD) };
  }
  address.checkUsed();
  return { ...settings, kind: 'tcp', endpoint: address.endpoint(1) };
}

/** The resource as one of our own addresses, which it may be already. */
function withoutVisaSyntax(resource: string): string {
  if (/^(tcp:\/\/.*:\d+\/?|serial:(\/\/)?\/?[^/].*)$/i.test(resource)) return resource;
  const socket = /^TCPIP\d*::(.+)::(\d+)::SOCKET$/i.exec(resource);
  if (socket) return `tcp://${socket[1]}:${socket[2]}`;
  const serial = /^ASRL(\/.+?)(::INSTR)?$/i.exec(resource);
  if (serial) return `serial://${serial[1]}`;
  throw outOfRange("An instrument's address", remedyFor(resource), resource);
}

function remedyFor(resource: string): string {
  const host = /^TCPIP\d*::(\[.+?\]|[^:]+)/i.exec(resource)?.[1];
  if (host) {
    return `a raw socket, not VXI-11 or HiSLIP; most instruments have one at TCPIP::${host}::5025::SOCKET`;
  }
  if (/^ASRL/i.test(resource)) return "one with the port's path, such as ASRL/dev/ttyUSB0::INSTR";
  return 'tcp://HOST:PORT, serial://DEVICE?baud=N, or the VISA name of a socket or a serial port';
}

function terminatorOf(address: Address, name: string, otherwise: string): Buffer {
  const text = address.string(name);
  if (text === undefined) return Buffer.from(otherwise);
  const named = TERMINATORS.get(text.toLowerCase());
  if (named) return Buffer.from(named);
  if (/^(%[\da-f]{2}){1,8}$/i.test(text)) return Buffer.from(text.replaceAll('%', ''), 'hex');
  throw outOfRange(name, 'lf, crlf, cr, or up to 8 percent-encoded bytes such as %03', text);
}
