import { pathToFileURL } from 'node:url';
import type { ModuleSource } from '../sequence/context.js';
import { ON_RUN_START, type RunHook } from '../sequence/run-hook.js';
import { packagePath } from '../support/package-path.js';

/** The source of the setup module in `folder`: its worker.ts, and its part on the caller's thread. */
export function ownModule(
  folder: string,
  onRunStart: NonNullable<RunHook[typeof ON_RUN_START]>,
): ModuleSource {
  const url = pathToFileURL(packagePath(`dist/modules/${folder}/worker.js`)).href;
  const source: ModuleSource & RunHook = { url, [ON_RUN_START]: onRunStart };
  return source;
}
