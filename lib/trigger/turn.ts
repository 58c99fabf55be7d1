// A thread's turn is the code that it runs before it next waits: by `await`, or by blocking.

const callbacks: (() => void)[] = [];

/** Calls back once, when this turn ends. The callback must not throw. */
export function atEndOfTurn(callback: () => void): void {
  if (callbacks.push(callback) === 1) queueMicrotask(endTurn);
}

/** Call it before this thread blocks, or when it polls in vain. An `await` needs no call. */
export function endTurn(): void {
  if (callbacks.length === 0) return;
  for (const callback of callbacks.splice(0)) callback();
}
