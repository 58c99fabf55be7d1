// What the commands that serve the scope's page share.
import { Option } from 'commander';
import type { Scope, ScopeOptions } from '../scope/scope.js';
import { integer } from './number-options.js';
import { printDiagnostic } from './output.js';

/** `--port`, for each command that serves the page. */
export function portOption(): Option {
  const description = "the scope's port on 127.0.0.1 (default: a free one)";
  return new Option('--port <number>', description).argParser(integer(0, 65_535));
}

/**
 * Serves the page, and says where. For a run: open it first, pass each message to `onMessage`,
 * then call `finish` with the result, and `close`.
 */
export async function openScope(options: ScopeOptions): Promise<Scope> {
  const { Scope } = await import('../scope/scope.js');
  const scope = await Scope.open(options);
  printDiagnostic(`Scope: ${scope.url}`);
  return scope;
}
