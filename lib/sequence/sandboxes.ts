// Each thread keeps one sandbox for each engine that it has used. Runs can share it, because a step
// never yields and leaves nothing behind.
import { Sandbox } from '../lua/sandbox.js';
import type { EngineName } from '../lua/values.js';

const sandboxes = new Map<EngineName, Promise<Sandbox>>();

export function sandboxFor(engine: EngineName): Promise<Sandbox> {
  let sandbox = sandboxes.get(engine);
  if (!sandbox) {
    sandbox = Sandbox.open(engine);
    sandboxes.set(engine, sandbox);
  }
  return sandbox;
}

/** After a run, gives back the memory that it took. */
export function releaseSandbox(engine: EngineName, sandbox: Sandbox): void {
  sandbox.clear();
  if (sandbox.oversized) sandboxes.delete(engine);
}
