import { once } from 'node:events';
import { constants } from 'node:fs';
import type { Duplex } from 'node:stream';
import { whyNotOpen } from '../../sources/opening.js';
import { openSerialStream, type SerialPort } from '../../sources/serial-port.js';
import { messageOf, RingdaqError } from '../../support/errors.js';
import type { InstrumentAddress } from './address.js';
import { MAX_REPLY_BYTES, ReplyBuffer } from './replies.js';

/** Room for a block's header and terminator, and for a reply before it that nobody took. */
const MAX_UNREAD_BYTES = MAX_REPLY_BYTES + (1 << 20);

/** One socket or open port. Each wait rejects with its signal's reason, or when the stream fails. */
export class Connection {
  readonly replies: ReplyBuffer;
  /** Why it is of no more use. */
  failure: RingdaqError | undefined;

  readonly #stream: Duplex;
  #closedByPeer = false;
  /** Makes the present wait look again. */
  #wake: (() => void) | undefined;

  private constructor(stream: Duplex, { replyTerminator }: InstrumentAddress) {
    this.replies = new ReplyBuffer(replyTerminator);
    this.#stream = stream;
    stream.on('data', (piece: Buffer) => {
      if (this.replies.unread.length + piece.length > MAX_UNREAD_BYTES) {
        this.#fail(`it sent more than ${MAX_REPLY_BYTES} bytes that form no reply`);
        return;
      }
      this.replies.append(piece);
      this.#wake?.();
    });
    stream.on('error', (error) => this.#fail(`the connection was lost (${messageOf(error)})`));
    stream.on('end', () => {
      this.#closedByPeer = true;
      this.#fail('it closed the connection');
    });
  }

  static async open(address: InstrumentAddress, signal: AbortSignal): Promise<Connection> {
    const stream =
      address.kind === 'tcp'
        ? await connect(address.endpoint, signal)
        : await openPort(address.port);
    return new Connection(stream, address);
  }

  /** Hands the bytes on at once, as far as the system takes them, and does not wait for the rest. */
  sendWithoutWaiting(bytes: Buffer): void {
    if (!this.failure) this.#stream.write(bytes);
  }

  /** Resolves when the system has taken the bytes. After an abort, the rest is still sent. */
  async send(bytes: Buffer, signal: AbortSignal): Promise<void> {
    if (this.failure) throw this.failure;
    let taken: true | undefined;
    this.#stream.write(bytes, (error) => {
      if (!error) taken = true;
      this.#wake?.();
    });
    await this.until(() => taken, signal);
  }

  /** Calls `look` now and after each event, until it finds something. */
  async until<T>(look: () => T | undefined | false, signal: AbortSignal): Promise<T> {
    const wake = () => this.#wake?.();
    signal.addEventListener('abort', wake);
    try {
      for (;;) {
        signal.throwIfAborted();
        const found = look();
        if (found) return found;
        if (this.failure) throw this.failure;
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    } finally {
      signal.removeEventListener('abort', wake);
    }
  }

  /**
   * Closes gracefully. An instrument closes its end of a socket once it has read all that was sent,
   * so this also confirms that the last commands have arrived.
   */
  async end(signal: AbortSignal): Promise<void> {
    try {
      if (this.failure) throw this.failure;
      this.#stream.end();
      await this.until(() => this.#closedByPeer, signal);
    } finally {
      this.destroy();
    }
  }

  destroy(): void {
    this.#fail('the connection is closed');
  }

  #fail(why: string): void {
    this.failure ??= new RingdaqError('ERR_INSTRUMENT', why);
    this.#stream.destroy();
    this.#wake?.();
  }
}

async function connect(
  endpoint: { host: string; port: number },
  signal: AbortSignal,
): Promise<Duplex> {
  const socket = process.getBuiltinModule('node:net').connect({ ...endpoint, noDelay: true });
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    signal.throwIfAborted();
    throw new RingdaqError('ERR_INSTRUMENT', whyNotOpen(error), { cause: error });
  }
}

function openPort(port: SerialPort): Promise<Duplex> {
  if (process.platform !== 'win32') return openSerialStream(port, constants.O_RDWR);
  const message = 'Node.js has no serial ports on Windows. Use the serialport package in a module';
  throw new RingdaqError('ERR_UNSUPPORTED', message);
}
