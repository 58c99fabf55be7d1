import { setTimeout as delay } from 'node:timers/promises';
import type { Warn } from '../formats/content.js';
import { isBytes, type Piece } from '../formats/pieces.js';
import { checkGap } from '../ring/losses.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import type { ByteInput } from './byte-input.js';
import { type Connection, lostSource, type Opening, Resources } from './opening.js';
import { firstFew } from './warnings.js';

const FIRST_RETRY_MS = 50;
/** Each moment that a device is back but not connected loses frames, so this stays short. */
const LONGEST_RETRY_MS = 1000;
/** The system itself would go on for minutes, with ever longer pauses. */
const ATTEMPT_MS = 5000;

/** The bytes of one connection after another, with an outage between them. It never ends. */
export class ReconnectingInput implements ByteInput, Connection {
  readonly timing = 'clocked';
  #input: ByteInput | undefined;
  /** Of the connection, or of the attempt at one. */
  #resources = new Resources();
  /** Why the connection was dropped, if it was. */
  #dropped: Error | undefined;
  /** Whether no bytes have come since the last outage began. */
  #inOutage = false;
  #outages = 0;
  #retryMs = FIRST_RETRY_MS;
  readonly #stopped = new AbortController();
  readonly #warnOfOutage: Warn;
  readonly #warnOfAttempt: Warn;

  constructor(
    readonly name: string,
    private readonly open: (opening: Opening) => Promise<ByteInput>,
    private readonly opening: Opening,
  ) {
    const { warn, resources } = opening;
    this.#warnOfOutage = firstFew(warn, `Further outages of ${name} are only listed as gaps`);
    this.#warnOfAttempt = firstFew(warn);
    resources.add(() => {
      this.#stopped.abort();
      this.#resources.release();
    });
  }

  get isOpen(): boolean {
    return this.#input !== undefined;
  }

  async connect(): Promise<void> {
    this.#stopped.signal.throwIfAborted();
    this.#resources = new Resources();
    this.#dropped = undefined;
    this.#input = await this.open({ ...this.opening, resources: this.#resources });
  }

  drop(reason: string): void {
    this.#dropped = lostSource(this.name, reason);
    this.#resources.release();
  }

  async next(): Promise<Piece> {
    for (;;) {
      const input = this.#input ?? (await this.#reconnect());
      let failure: unknown;
      try {
        const piece = await input.next();
        if (piece && isBytes(piece)) {
          this.#inOutage = false;
          this.#retryMs = FIRST_RETRY_MS;
        }
        if (piece) return piece;
        failure = lostSource(this.name, 'it closed the connection');
      } catch (error) {
        failure = error;
      }
      this.#stopped.signal.throwIfAborted();
      this.#input = undefined;
      this.#resources.release();
      if (this.#inOutage) continue;
      this.#inOutage = true;
      const reason = messageOf(this.#dropped ?? failure);
      this.#warnOfOutage(`${reason}. Connecting again (outage ${++this.#outages})`);
      return { gap: { ...checkGap(0, 'outage'), untilNextBytes: true } };
    }
  }

  takeQueued(): Iterable<Uint8Array> {
    return (!this.#resources.released && this.#input?.takeQueued?.()) || [];
  }

  async #reconnect(): Promise<ByteInput> {
    while (!this.#input) {
      await delay(this.#retryMs, undefined, { signal: this.#stopped.signal });
      this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
      const timer = setTimeout(() => this.#resources.release(), ATTEMPT_MS).unref();
      try {
        await this.connect();
      } catch (error) {
        this.#resources.release();
        // Early attempts are bound to fail while a device boots.
        const isWorthTelling = this.#retryMs === LONGEST_RETRY_MS && error instanceof RingdaqError;
        if (isWorthTelling) this.#warnOfAttempt(`Still trying. ${error.message}`);
      } finally {
        clearTimeout(timer);
      }
    }
    return this.#input;
  }
}
