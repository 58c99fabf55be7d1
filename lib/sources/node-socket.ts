import { readSync } from 'node:fs';

/**
 * Node has no public way to a socket's descriptor. Undefined on Windows, or if Node's internals
 * change.
 */
export function descriptorOf(socket: object): number | undefined {
  type Handled = { _handle?: { fd?: number } };
  // A datagram socket keeps its handle behind a symbol, and warns whoever asks for `_handle`.
  const state = Object.getOwnPropertySymbols(socket)
    .filter(({ description }) => description === 'state symbol')
    .map((symbol): { handle?: { fd?: number } } => Reflect.get(socket, symbol))[0];
  const descriptor = (state ? state.handle : (socket as Handled)._handle)?.fd ?? -1;
  return descriptor < 0 ? undefined : descriptor;
}

/**
 * What the system has queued for a socket that Node reads, a datagram or a piece at a time. It never
 * waits. Each piece is good until the next.
 * @param limit About so many bytes at most, since the sender may go on.
 */
export function* readQueued(socket: object, limit: number): Generator<Uint8Array> {
  const descriptor = descriptorOf(socket);
  const buffer = Buffer.allocUnsafe(1 << 16);
  for (let left = limit; descriptor !== undefined && left > 0; ) {
    let length: number;
    try {
      length = readSync(descriptor, buffer);
    } catch {
      return; // the queue is empty, or the socket has failed
    }
    if (length === 0 && !('send' in socket)) return; // a stream has ended
    yield buffer.subarray(0, length);
    // The system charges its queue for each datagram, even an empty one.
    left -= length + 256;
  }
}
