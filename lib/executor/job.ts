import type { Ending, Interruption } from '../sequence/ending.js';
import type { Tracker } from '../sequence/tracker.js';
import { answerCall } from './host-calls.js';
import type { JobRequest } from './protocol.js';
import { QUEUE_BYTES } from './record-queue.js';
import { RecordDecoder } from './records.js';
import type { Thread, UnexpectedExit } from './thread.js';

// All in ms.
/** How long a worker gets to end a job by itself, before it is replaced. */
const GRACE = 500;
const WATCH_INTERVAL = 50;
/** While messages keep coming they are fetched this often, which spares the worker each wake-up. */
const BATCH_INTERVAL = 1;
/** The longest that delivering keeps the event loop from its other work. */
const DELIVERY_BUDGET = 10;

/**
 * How a job ended. `lostTo` is null if the worker finished it, and otherwise says why the worker was
 * stopped or exited. A worker that was lost while closing the setup modules has reported `ending`.
 */
export type JobOutcome =
  | { ending: Ending; lostTo: null }
  | { ending: Ending | null; lostTo: Interruption | UnexpectedExit };

/**
 * One request to a worker, from the caller's thread: a run's steps, or its `on_exit` handlers. It
 * delivers the messages, answers the calls, and sees that the worker comes to an end.
 */
export class Job {
  readonly #thread: Thread;
  readonly #tracker: Tracker;
  readonly #kind: JobRequest['kind'];
  readonly #onEnd: (outcome: JobOutcome) => void;
  readonly #decoder = new RecordDecoder();
  readonly #ended = new AbortController();
  readonly #watchdog: NodeJS.Timeout;
  #startDelivered: boolean;
  #delivering = false;
  /** The promises of `onMessage` that have not settled. */
  #unsettled = 0;
  /** How often the caller has polled since it last let promises settle. */
  #polls = 0;
  #scheduled = false;
  #watchingRecords = false;
  #cancelledAt = Infinity;
  /** Why the worker was stopped by force. */
  #forced: Interruption | null = null;

  constructor(
    thread: Thread,
    tracker: Tracker,
    request: JobRequest,
    onEnd: (outcome: JobOutcome) => void,
  ) {
    this.#thread = thread;
    this.#tracker = tracker;
    this.#kind = request.kind;
    this.#onEnd = onEnd;
    this.#startDelivered = request.kind === 'exit';

    thread.cancelled.reset();
    thread.resumed.trigger();
    thread.deadline.set(Infinity, false);
    thread.hasExitHandlers = false;
    thread.post(request);
    thread.onPosted = () => this.#deliverAndReschedule();
    this.#watchdog = setInterval(() => this.#deliverAndReschedule(), WATCH_INTERVAL);
    this.#schedule(0);
  }

  cancel(): void {
    this.#cancelledAt = Math.min(this.#cancelledAt, performance.now());
    this.#thread.cancelled.trigger();
    this.#schedule(0);
  }

  /** Delivers all that has arrived. */
  poll(): void {
    if (this.#delivering) return;
    if (this.#polls++ === 0) {
      queueMicrotask(() => {
        this.#polls = 0;
      });
    }
    this.#update(Infinity);
  }

  /** Delivers what has arrived, for at most `budget` ms. Returns the bytes taken from the queue. */
  #update(budget: number): number {
    if (this.#delivering || this.#ended.signal.aborted) return 0;
    this.#delivering = true;
    try {
      return this.#advance(performance.now() + budget);
    } finally {
      this.#delivering = false;
    }
  }

  #advance(until: number): number {
    const thread = this.#thread;
    // The port is read before the queue, so that all records written before a post are taken too.
    thread.receive();
    this.#enforceLimits();
    if (!this.#startDelivered) {
      this.#startDelivered = true;
      this.#awaitConsumer(this.#tracker.deliverStart());
    }
    if (!this.#deliver(until)) return 0;
    const taken = thread.records.takeAll(this.#decoder);
    for (const piece of thread.overflow.splice(0)) this.#decoder.append(piece);
    if (!this.#deliver(until)) return taken;

    const outcome = this.#outcome();
    if (outcome) this.#finish(outcome);
    else this.#answerCall();
    return taken;
  }

  /** Returns whether all whole records were delivered, and the consumer is ready for more. */
  #deliver(until: number): boolean {
    for (let count = 1; !this.#waitingForConsumer; count++) {
      if (!this.#decoder.ready) return true;
      if (count % 16 === 0 && performance.now() > until) break;
      this.#awaitConsumer(this.#decoder.next(this.#tracker));
    }
    return false;
  }

  /** Whether the run was cancelled or has timed out. */
  get #mustEnd(): boolean {
    return this.#cancelledAt !== Infinity || this.#thread.deadline.overdue(0) !== null;
  }

  /** A caller who polls twice without yielding lets no promise settle, and so is not waited for. */
  get #waitingForConsumer(): boolean {
    return this.#unsettled > 0 && this.#polls < 2 && !this.#mustEnd && !this.#exitIsDue;
  }

  /** Whether `on_exit` work is due. It may make hardware safe, so no slow consumer may delay it. */
  get #exitIsDue(): boolean {
    if (this.#kind === 'exit') return true;
    const { scriptsEnded, done, unexpectedExit, hasExitHandlers } = this.#thread;
    if (!scriptsEnded && !done && !unexpectedExit) return false;
    return hasExitHandlers || this.#tracker.callerSides.haveExit;
  }

  #awaitConsumer(busy: Promise<void> | undefined): void {
    if (!busy) return;
    this.#unsettled++;
    void busy.then(() => {
      if (--this.#unsettled === 0) this.#deliverAndReschedule();
    });
  }

  #enforceLimits(): void {
    const thread = this.#thread;
    if (thread.done || thread.unexpectedExit || this.#forced) return;
    const ignoredCancel = performance.now() > this.#cancelledAt + GRACE;
    this.#forced = thread.deadline.overdue(GRACE) ?? (ignoredCancel ? 'cancelled' : null);
    if (this.#forced) void thread.stop();
  }

  #outcome(): JobOutcome | null {
    const { scriptsEnded, done, unexpectedExit } = this.#thread;
    if (done) return { ending: done, lostTo: null };
    const lostTo = this.#forced ?? unexpectedExit;
    return lostTo && { ending: scriptsEnded, lostTo };
  }

  #answerCall(): void {
    const thread = this.#thread;
    const { call } = thread;
    thread.call = null;
    if (!call || this.#mustEnd) return;
    const host = this.#tracker.findFunction(call.name, call.module);
    answerCall(call, host, (reply) => this.#ended.signal.aborted || thread.post(reply));
  }

  #finish(outcome: JobOutcome): void {
    this.#ended.abort();
    clearInterval(this.#watchdog);
    Object.assign(this.#thread, { call: null, scriptsEnded: null, done: null, onPosted: null });
    this.#onEnd(outcome);
  }

  /** Delivers from the event loop, and arranges for the next time. */
  #deliverAndReschedule(): void {
    const taken = this.#update(DELIVERY_BUDGET);
    if (this.#ended.signal.aborted || this.#waitingForConsumer) return;
    if (this.#decoder.ready || taken >= QUEUE_BYTES / 4) this.#schedule(0);
    else if (taken > 0) this.#schedule(BATCH_INTERVAL);
    else if (!this.#scheduled) this.#watchRecords();
  }

  #schedule(delay: number): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const deliver = () => {
      this.#scheduled = false;
      this.#deliverAndReschedule();
    };
    if (delay === 0) setImmediate(deliver);
    else setTimeout(deliver, delay);
  }

  #watchRecords(): void {
    if (this.#watchingRecords) return;
    this.#watchingRecords = true;
    const wake = () => {
      this.#watchingRecords = false;
      if (!this.#ended.signal.aborted) this.#deliverAndReschedule();
    };
    // It rejects only when the job is over.
    this.#thread.records.waitForBytes(this.#ended.signal).then(wake, () => {});
  }
}
