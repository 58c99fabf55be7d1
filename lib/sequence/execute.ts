import type { HostFunction } from '../lua/values.js';
import { isThenable } from '../support/thenable.js';
import type { Ending } from './ending.js';
import { Limits } from './limits.js';
import { writeOutputSync } from './output.js';
import { Run } from './run.js';
import type { Tracker } from './tracker.js';

/** Runs the steps in the caller's own thread, which delivers each message as it happens. */
export async function runHere(tracker: Tracker, signal: AbortSignal | undefined): Promise<Ending> {
  const idle = new Int32Array(new SharedArrayBuffer(4));
  const sleep = (timeout: number) => Atomics.wait(idle, 0, 0, timeout) !== 'timed-out';
  const limits = new Limits({ cancelled: () => signal?.aborted ?? false });
  tracker.defaultOnMessage = (message) => writeOutputSync(message, limits, sleep);
  const functions = [...tracker.functions].map(([name, host]) => [name, synchronous(name, host)]);
  const run = new Run(tracker.plan, {
    limits,
    functions: Object.fromEntries(functions),
    callModule: (module, name, args) =>
      Reflect.apply(tracker.findFunction(name, module), undefined, args),
    send: (type, index, content) => void tracker.deliver(type, index, content, Date.now()),
    setVariable: (name, value) => tracker.setVariable(name, value),
    sleep,
  });
  const ending = await run.runSteps();
  return run.close(run.hasExitHandlers ? await run.runExitHandlers(ending) : ending);
}

function synchronous(name: string, host: HostFunction): HostFunction {
  const refusal = `function '${name}' is async, which execute() cannot wait for; use an Executor`;
  // One that is declared async is not even started.
  const declaredAsync = Reflect.get(host, Symbol.toStringTag) === 'AsyncFunction';
  return (...args) => {
    if (declaredAsync) throw new TypeError(refusal);
    const result = host(...args);
    if (!isThenable(result)) return result;
    result.then(undefined, () => {});
    throw new TypeError(refusal);
  };
}
