// What TCP and serial devices share: packets, commands, and connecting again.
import { fileFormatNamed } from '../formats/table.js';
import { invalidType, outOfRange } from '../support/errors.js';
import type { Address } from './address.js';
import type { ByteInput } from './byte-input.js';
import { openBytes } from './bytes.js';
import type { Opening, OpenSource } from './opening.js';
import { framingOf } from './packets.js';
import { ReconnectingInput } from './reconnect.js';

/** What a port or a socket takes at once, so that sending never has to wait. */
const MAX_COMMAND_BYTES = 2048;

export interface Commands {
  /** After each connection. */
  send: Uint8Array | undefined;
  sendOnClose: Uint8Array | undefined;
}

export interface Device {
  /** For people. */
  name: string;
  /** Releasing the opening's resources closes the connection. */
  connect(opening: Opening, commands: Commands): Promise<ByteInput>;
}

/** @param deviceAt Reads the address's other parameters, and refuses those that are left. */
export async function openDevice(
  address: Address,
  opening: Opening,
  deviceAt: (address: Address) => Device,
): Promise<OpenSource> {
  const { format, reconnect } = opening.options;
  const framing = framingOf(address, opening.options);
  const commands = {
    send: address.bytes('send', MAX_COMMAND_BYTES),
    sendOnClose: address.bytes('sendOnClose', MAX_COMMAND_BYTES),
  };
  const { name, connect } = deviceAt(address);
  if (!format) throw invalidType('format', `given for ${name}, such as s16le or csv`, undefined);
  if (!reconnect) return openBytes(await connect(opening, commands), opening, { framing });

  // Each connection would bring a header of its own, which would be read as samples.
  if (fileFormatNamed(format)?.matches) {
    throw outOfRange('format', 'a raw format or csv, for a source that reconnects', format);
  }
  const input = new ReconnectingInput(name, (each) => connect(each, commands), opening);
  await input.connect();
  return { ...(await openBytes(input, opening, { framing })), connection: input };
}
