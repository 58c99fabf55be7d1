// `run --module FILE`: a user's JavaScript, whose exported functions become Lua globals. It runs on
// the main thread, so its connections outlast a stuck step and can serve the on_exit handlers.
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { HostFunction } from '../lua/values.js';
import { messageOf } from '../support/errors.js';
import { ExitCode, UsageError } from './command.js';
import { interrupt } from './interrupt.js';
import { oneLine, printError } from './output.js';

/** How long a module has, after the run, to send what it still has queued. */
const LINGER_MS = 100;

export interface UserModules extends Disposable {
  functions: Record<string, HostFunction>;
}

export async function loadModules(
  paths: readonly string[],
  takenNames: readonly string[],
): Promise<UserModules> {
  if (paths.length === 0) return { functions: {}, [Symbol.dispose]() {} };
  process.on('uncaughtException', stopInOrder);
  const owners = new Map(takenNames.map((name) => [name, 'the run']));
  const functions: [string, HostFunction][] = [];
  try {
    for (const path of new Set(paths)) {
      for (const [name, exported] of await importFunctions(path)) {
        if (owners.has(name))
          throw new UsageError(`Both ${owners.get(name)} and ${path} define '${name}'`);
        owners.set(name, path);
        functions.push([name, exported]);
      }
    }
  } catch (error) {
    exitDespiteOpenHandles();
    throw error;
  }
  return { functions: Object.fromEntries(functions), [Symbol.dispose]: exitDespiteOpenHandles };
}

async function importFunctions(path: string): Promise<[string, HostFunction][]> {
  if (!existsSync(path)) throw new UsageError(`There is no module at ${path}`);
  const { default: main, ...named } = await import(pathToFileURL(path).href).catch((cause) => {
    throw new Error(`Cannot load ${path}: ${messageOf(cause)}`, { cause });
  });
  // The exports of a CommonJS file arrive as the default export. Its functions may use `this`.
  const owner = typeof main === 'object' ? main : undefined;
  const functions = Object.entries({ ...owner, ...named }).flatMap(
    ([name, value]): [string, HostFunction][] =>
      typeof value === 'function' ? [[name, value.bind(owner)]] : [],
  );
  if (functions.length > 0) return functions;
  throw new UsageError(`${path} exports no named function, such as: export function home() {}`);
}

/**
 * Handles an uncaught error, such as an 'error' event of a module's socket. Node.js would otherwise
 * end the process without running on_exit.
 */
function stopInOrder(error: unknown): void {
  printError(oneLine(`Uncaught in a module: ${messageOf(error)}`));
  process.exitCode = ExitCode.failure;
  interrupt();
}

/** A module's open sockets and timers would keep the command alive after its run. */
function exitDespiteOpenHandles(): void {
  const timer = setInterval(() => {
    if (process.stdout.writableLength + process.stderr.writableLength === 0) process.exit();
  }, LINGER_MS);
  timer.unref();
}
