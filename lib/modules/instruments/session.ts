// Commands and replies to and from one instrument, with each reply matched to its own query.
//
// Nothing in a reply says which query it answers. So once a query has been given up, its reply could
// be taken for the next one's. Before the next query, the session resynchronizes:
//
//  1. On TCP it closes the connection and opens another. What the instrument still sends goes to
//     the old one.
//  2. A serial line cannot be replaced, nor can the one behind a TCP gateway. There, order helps:
//     the session asks `*IDN?`, and drops everything up to the known identity.
//  3. On a serial line with no known identity, only the late reply itself can settle the matter.
import { setTimeout as delay } from 'node:timers/promises';
import type { InstrumentAddress } from './address.js';
import { Connection } from './connection.js';
import type { Reply } from './replies.js';
import { within } from './within.js';

const IDENTIFY = Buffer.from('*IDN?');
/** An instrument that takes one connection at a time may need a moment after the last one. */
const RECONNECT_DELAYS_MS = [50, 200, 500];
const MAX_STRAY_LINES = 20;

const asksIdentity = (command: Buffer) => /IDN\?/i.test(command.toString('latin1'));

export class Session {
  /** The reply to `*IDN?`. */
  identity: Buffer | undefined;

  readonly #address: InstrumentAddress;
  #connection: Connection | undefined;
  #hasConnected = false;
  /** The queries whose replies nobody waits for, and which may still come. */
  #repliesDue = 0;
  /** At most this many replies to `*IDN?` are still to come. */
  #identitiesDue = 0;
  /** How many replies to `*IDN?` to skip, so that the last of them follows all due replies. */
  #identitiesToSkip = 0;

  constructor(address: InstrumentAddress) {
    this.#address = address;
  }

  /** The connection, if there is one that has not failed. */
  get connection(): Connection | undefined {
    return this.#connection?.failure ? undefined : this.#connection;
  }

  async open(signal: AbortSignal): Promise<void> {
    const { timeout } = this.#address;
    await within(timeout, 'no connection', signal, (limit) => this.#connected(limit));
  }

  /**
   * A serial line may still carry a greeting, or a reply that an earlier program gave up on. There
   * the identity is the first reply that comes twice in a row.
   */
  async identify(signal: AbortSignal): Promise<void> {
    const ask = async () => {
      const { bytes } = await this.query(IDENTIFY, false, signal);
      return Buffer.from(bytes);
    };
    let identity = await ask();
    for (let strays = 0; this.#address.kind === 'serial' && strays < MAX_STRAY_LINES; strays++) {
      const earlier = identity;
      identity = await ask();
      // Even an equal reply may be a stray one, if the earlier program asked the same.
      this.#identitiesDue++;
      if (identity.equals(earlier)) break;
    }
    if (identity.length > 0) this.identity = identity;
  }

  /** Sends a command, followed by the bytes of a block if there are any. */
  async write(command: Buffer, block: Buffer | undefined, signal: AbortSignal): Promise<void> {
    await this.#use(signal, (connection) => {
      const outsideQuotes = command.toString('latin1').replace(/"[^"]*"|'[^']*'/g, '');
      if (outsideQuotes.includes('?')) this.#giveUpOn(command);
      return connection.send(this.terminated(block ? [command, block] : [command]), signal);
    });
  }

  /** Call it before `query`. It may take twice the instrument's timeout. */
  async resynchronize(signal: AbortSignal): Promise<void> {
    const { kind, timeout } = this.#address;
    if (this.#repliesDue === 0) this.#dropStrayLines();
    if (this.#repliesDue === 0) return;
    const old = this.connection;
    if (kind === 'tcp' && old) {
      // A graceful close lets the instrument finish the commands that it has yet to read.
      await within(timeout, 'no close', signal, (limit) => old.end(limit)).catch(() => {});
      this.#connection = undefined;
    }
    const missing = 'an earlier query is still unanswered, and no reply came';
    await within(timeout, missing, signal, (limit) => this.#skipDueReplies(limit));
  }

  query(command: Buffer, expectBlock: boolean, signal: AbortSignal): Promise<Reply> {
    return this.#use(signal, async (connection) => {
      try {
        await connection.send(this.terminated([command]), signal);
        for (;;) {
          const reply = await connection.until(() => connection.replies.take(expectBlock), signal);
          if (asksIdentity(command)) return reply;
          if (this.#identitiesDue > 0 && this.identity?.equals(reply.bytes)) {
            this.#identitiesDue--;
            continue;
          }
          // Replies keep their order, so those that were due before this one will never come.
          this.#identitiesDue = 0;
          return reply;
        }
      } catch (error) {
        this.#giveUpOn(command);
        throw error;
      }
    });
  }

  /** Resolves when the instrument has read all that was sent, as far as that can be known. */
  async confirm(signal: AbortSignal): Promise<void> {
    if (this.identity) {
      this.#identitiesToSkip = this.#identitiesDue + 1;
      await this.#skipDueReplies(signal);
    } else if (this.#address.kind === 'tcp') {
      await this.#use(signal, (connection) => connection.end(signal));
    }
  }

  terminated(parts: Buffer[]): Buffer {
    return Buffer.concat([...parts, this.#address.terminator]);
  }

  /** The next command opens a new connection. */
  disconnect(): void {
    this.#connection?.destroy();
    this.#connection = undefined;
  }

  #giveUpOn(command: Buffer): void {
    if (asksIdentity(command)) this.#identitiesDue++;
    this.#repliesDue++;
    this.#identitiesToSkip = this.#identitiesDue + 1;
  }

  /** A line that has begun but not ended is a reply that is due. */
  #dropStrayLines(): void {
    const replies = this.connection?.replies;
    replies?.dropLines();
    if (replies?.unread.some((byte) => byte > 32)) this.#giveUpOn(Buffer.alloc(0));
  }

  #skipDueReplies(signal: AbortSignal): Promise<void> {
    const { identity } = this;
    return this.#use(signal, async (connection) => {
      const { replies } = connection;
      if (identity) {
        for (; this.#identitiesToSkip > 0; this.#identitiesToSkip--) {
          this.#identitiesDue++;
          await connection.send(this.terminated([IDENTIFY]), signal);
          await connection.until(() => replies.skipThrough(identity), signal);
          this.#identitiesDue--;
        }
      } else if (this.#address.kind === 'serial') {
        for (; this.#repliesDue > 0; this.#repliesDue--) {
          await connection.until(() => replies.take(true), signal);
        }
      }
      this.#repliesDue = 0;
    });
  }

  /** A lost connection fails one command, since the instrument may have lost its settings too. */
  async #use<T>(signal: AbortSignal, work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await this.#connected(signal);
    try {
      return await work(connection);
    } catch (error) {
      if (error === connection.failure) this.#connection = undefined;
      throw error;
    }
  }

  async #connected(signal: AbortSignal): Promise<Connection> {
    const delays = this.#hasConnected ? [...RECONNECT_DELAYS_MS] : [];
    while (!this.#connection) {
      try {
        this.#connection = await Connection.open(this.#address, signal);
      } catch (error) {
        if (delays.length === 0 || signal.aborted) throw error;
        await delay(delays.shift());
      }
    }
    this.#hasConnected = true;
    return this.#connection;
  }
}
