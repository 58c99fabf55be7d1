// Keeps a run's place in the ring from the call that starts it until its thread has joined.
import { addon } from '../../support/addon.js';

/** As in native/io/recorder.cpp: how long a caller that goes on to block is waited for. */
const CALLER_PATIENCE_MS = 200;

export interface KeptPlace {
  from: number;
  placeholder: number;
  /** Set once the caller has also started whatever else is to read from the same frame. */
  callerDone: Int32Array;
}

export function keepPlace(ringHandle: number, from: number) {
  const placeholder = new (addon().Placeholder)(ringHandle, from);
  const callerDone = new Int32Array(new SharedArrayBuffer(4));
  queueMicrotask(() => {
    Atomics.store(callerDone, 0, 1);
    Atomics.notify(callerDone, 0);
  });
  const place: KeptPlace = { from, placeholder: placeholder.handle(), callerDone };
  // This also keeps the placeholder from the garbage collector.
  return { place, release: () => addon().releasePlaceholder(placeholder.handle()) };
}

/** For the run's thread, once its own reader has joined. */
export function takePlace({ placeholder, callerDone }: KeptPlace): void {
  addon().releasePlaceholder(placeholder);
  Atomics.wait(callerDone, 0, 0, CALLER_PATIENCE_MS);
}
