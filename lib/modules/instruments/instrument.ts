import { messageOf, RingdaqError, show } from '../../support/errors.js';
import { decodeFragment } from '../../support/text.js';
import type { InstrumentAddress } from './address.js';
import type { Reply } from './replies.js';
import { Session } from './session.js';
import { within } from './within.js';

const MAX_EXIT_COMMANDS = 1000;
/** How long the run's own connection gets to close, before the exit goes on without it. */
const CLOSE_MS = 2000;

/**
 * One instrument during one run, on the caller's thread. It gives each command its timeout, names
 * the instrument in each error, and holds the commands for the exit.
 */
export class Instrument {
  readonly name: string;
  readonly #address: InstrumentAddress;
  readonly #session: Session;
  /** By their text, since a setup script gives the same ones before each step. */
  readonly #exitCommands = new Map<string, Buffer>();
  #opened = false;
  #operation: { abort: AbortController; settled: Promise<unknown> } | undefined;

  constructor(name: string, address: InstrumentAddress) {
    this.name = name;
    this.#address = address;
    this.#session = new Session(address);
  }

  /** The reply to `*IDN?`, if it was asked and gave one. */
  get identity(): string | null {
    const { identity } = this.#session;
    return identity ? decodeFragment(identity).trim() : null;
  }

  /** Connects and asks for the identity. A second call does nothing. */
  async open(): Promise<void> {
    if (this.#opened) return;
    await this.#perform('cannot be opened', async (signal) => {
      await this.#session.open(signal);
      if (this.#address.identify) await this.#identify(signal);
    });
    this.#opened = true;
  }

  write(
    command: Buffer,
    block: Buffer | undefined,
    timeout = this.#address.timeout,
  ): Promise<void> {
    return this.#perform(failedAt(command), (signal) =>
      within(timeout, 'it did not take the command', signal, (limit) =>
        this.#session.write(command, block, limit),
      ),
    );
  }

  query(command: Buffer, expectBlock: boolean, timeout = this.#address.timeout): Promise<Reply> {
    return this.#perform(failedAt(command), async (signal) => {
      await this.#session.resynchronize(signal);
      return within(timeout, 'no whole reply came', signal, (limit) =>
        this.#session.query(command, expectBlock, limit),
      );
    });
  }

  addExitCommand(command: Buffer): void {
    const text = command.toString('latin1');
    if (this.#exitCommands.size === MAX_EXIT_COMMANDS && !this.#exitCommands.has(text)) {
      throw new RangeError(`${this.name} can have at most ${MAX_EXIT_COMMANDS} on_exit commands`);
    }
    this.#exitCommands.set(text, command);
  }

  /** Sends the exit commands and closes, within `timeout` ms. Rejects unless they have arrived. */
  async exit(timeout: number): Promise<void> {
    const commands = [...this.#exitCommands.values()];
    const what = `may not have got its on_exit commands (${commands.map(quote).join(', ')})`;
    try {
      await this.#perform(what, (signal) =>
        within(timeout, 'it did not confirm them', signal, async (limit) => {
          const closed = await this.#sendAndClose(commands, Math.min(CLOSE_MS, timeout / 2), limit);
          if (closed || commands.length === 0) return;
          for (const command of commands) await this.#session.write(command, undefined, limit);
          await this.#session.confirm(limit);
        }),
      );
    } finally {
      this.#exitCommands.clear();
      this.#session.disconnect();
    }
  }

  /** For a process that is about to end, and can wait for nothing. */
  exitAtOnce(): void {
    for (const command of this.#exitCommands.values()) {
      this.#session.connection?.sendWithoutWaiting(this.#session.terminated([command]));
    }
  }

  async #identify(signal: AbortSignal): Promise<void> {
    const { kind, timeout } = this.#address;
    try {
      await within(timeout, 'no reply to *IDN? came', signal, (limit) =>
        this.#session.identify(limit),
      );
    } catch (cause) {
      if ((cause as RingdaqError).code !== 'ERR_TIMEOUT') throw cause;
      // On TCP, a new connection keeps a late identity away from the run's queries.
      if (kind === 'tcp') return;
      const remedy = 'Check the baud rate and terminator, or add identify=false to the address';
      throw new RingdaqError('ERR_TIMEOUT', `${messageOf(cause)}. ${remedy}`, { cause });
    }
  }

  /**
   * The usual exit on TCP. The commands go on the run's own connection, so that no earlier command
   * can overtake them. Tells whether the instrument confirmed them by closing its end.
   */
  async #sendAndClose(commands: Buffer[], timeout: number, signal: AbortSignal): Promise<boolean> {
    const { connection } = this.#session;
    if (!connection) {
      // A failed connection is dropped here, or it would fail the first of the exit commands.
      this.#session.disconnect();
      return false;
    }
    if (this.#address.kind === 'serial') return false;
    try {
      for (const command of commands) {
        connection.sendWithoutWaiting(this.#session.terminated([command]));
      }
      await within(timeout, 'no close', signal, (limit) => connection.end(limit));
      return true;
    } catch {
      return false;
    } finally {
      this.#session.disconnect();
    }
  }

  /** Aborts an earlier operation. Scripts do one thing at a time, so none still waits for it. */
  #perform<T>(whatFailed: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const earlier = this.#operation;
    const abort = new AbortController();
    earlier?.abort.abort();
    const result = Promise.resolve(earlier?.settled)
      .then(() => work(abort.signal))
      .catch((cause) => {
        const subject = `instrument '${this.name}' (${this.#address.text})`;
        const message = `${subject} ${whatFailed}: ${messageOf(cause)}`;
        throw new RingdaqError('ERR_INSTRUMENT', message, { cause });
      });
    this.#operation = { abort, settled: result.then(ignore, ignore) };
    return result;
  }
}

const ignore = () => {};
const quote = (command: Buffer) => show(decodeFragment(command));
const failedAt = (command: Buffer) => `failed at ${quote(command)}`;
