import type { NativeTrigger } from '../../binding.js';
import { addon } from '../support/addon.js';
import { checkBoolean, checkObject, checkString } from '../support/checks.js';
import { closedError } from '../support/errors.js';
import { checkHandleOrName, shared } from './shared.js';
import { blockingDeadlineOf, timeLeft, type WaitOptions } from './wait.js';
import { Waiters } from './waiters.js';

/** Options of `new Trigger()`. */
export interface TriggerOptions {
  /** Lets other processes of this user open it: 1 to 128 of `A-Z a-z 0-9 - _ .`. Linux only. */
  name?: string;
}

/** What `NativeTrigger.wait` takes to begin a wait, and gives when it has fired. */
const NEW_WAIT = -1;
const FIRED = -1;

/**
 * A flag that any number of threads and processes can wait for. It stays set until it is reset,
 * and everyone who was waiting when it was set wakes, however soon the reset follows.
 */
export class Trigger implements Disposable {
  /** Passes an opened trigger from `open` to the constructor. */
  static #opened: NativeTrigger | undefined;

  #native: NativeTrigger | undefined;
  #waiters: Waiters | undefined;
  readonly #created: boolean;

  /**
   * Opens the same trigger in this thread or process.
   * @throws `ERR_STALE_HANDLE` or `ERR_NOT_FOUND` if it does not exist (any more).
   */
  static open(handleOrName: number | string): Trigger {
    Trigger.#opened = new (addon().Trigger)(checkHandleOrName(handleOrName));
    return new Trigger();
  }

  /**
   * @param value Whether it starts set.
   * @throws `ERR_NAME_IN_USE` if a living process has a trigger of that name open.
   */
  constructor(value = false, options: TriggerOptions = {}) {
    this.#native = Trigger.#opened;
    Trigger.#opened = undefined;
    this.#created = this.#native === undefined;
    if (!this.#created) return;

    const { name } = checkObject('options', options);
    if (name !== undefined) checkString('name', name);
    this.#native = new (addon().Trigger)(checkBoolean('value', value), name);
    if (name !== undefined) shared.add(this);
  }

  /** For `Trigger.open` in another thread. Once it was read, this object lives until `close()`. */
  get handle(): number {
    const handle = this.#open().handle();
    shared.add(this);
    return handle;
  }

  /** Whether it is set. Assigning is the same as `trigger()` or `reset()`. */
  get value(): boolean {
    return this.#open().value();
  }

  set value(value: boolean) {
    this.#open().set(checkBoolean('value', value));
  }

  /** Sets it, and wakes every waiter. */
  trigger(): void {
    this.#open().set(true);
  }

  /** Clears it, unless its creator has closed it. */
  reset(): void {
    this.#open().set(false);
  }

  /** Resolves to true once it is set, or to false on timeout. Keeps the process alive meanwhile. */
  wait(options?: WaitOptions): Promise<boolean> {
    const native = this.#native;
    if (!native) return Promise.reject(closedError('Trigger'));
    let since = NEW_WAIT;
    this.#waiters ??= new Waiters(native);
    return this.#waiters.wait(() => {
      since = native.wait(0, since);
      if (since === FIRED) return true;
      return this.#native ? undefined : this.#created;
    }, options);
  }

  /** As `wait`, but blocks this thread. */
  waitSync(options?: WaitOptions): boolean {
    const deadline = blockingDeadlineOf(options);
    let since = NEW_WAIT;
    do {
      since = this.#open().wait(timeLeft(deadline), since);
    } while (since !== FIRED && timeLeft(deadline) > 0);
    return since === FIRED;
  }

  /**
   * Closing the trigger that was created sets it for good, which releases every waiter everywhere.
   * Closing an opened one ends only its own waits, with false. A second call does nothing.
   */
  close(): void {
    const native = this.#native;
    this.#native = undefined;
    this.#waiters?.check();
    native?.close();
    shared.delete(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #open(): NativeTrigger {
    if (!this.#native) throw closedError('Trigger');
    return this.#native;
  }
}
