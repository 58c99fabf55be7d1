// A thread's turn is the code that it runs before it next waits: by `await`, by blocking, or by
// polling.

/** After this many polls in a row that find no change, the caller is taken to be waiting. */
const POLLS_THAT_WAIT = 32;

const callbacks: (() => void)[] = [];
const polls = new Map<object, { value: number; count: number }>();

/** Calls back once, when this turn ends. The callback must not throw. */
export function atEndOfTurn(callback: () => void): void {
  if (callbacks.push(callback) === 1) queueMicrotask(endTurn);
}

/** Call it before this thread blocks. An `await` needs no call. */
export function endTurn(): void {
  if (callbacks.length === 0) return;
  polls.clear();
  for (const callback of callbacks.splice(0)) callback();
}

/** Call it with each `value` of `subject` that a caller could be polling for. */
export function notePoll(subject: object, value: number): void {
  if (callbacks.length === 0) return;
  const last = polls.get(subject);
  if (last?.value !== value) polls.set(subject, { value, count: 1 });
  else if (++last.count >= POLLS_THAT_WAIT) endTurn();
}
