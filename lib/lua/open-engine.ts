import type { Engine, Supervisor } from './engine.js';
import type { EngineName } from './values.js';

/** Loads an engine's code, and makes a state. */
export async function openEngine(name: EngineName, supervisor: Supervisor): Promise<Engine> {
  return name === 'lua54'
    ? new (await import('./lua54/engine.js')).Lua54Engine(supervisor)
    : new (await import('./fengari/engine.js')).FengariEngine(supervisor);
}
