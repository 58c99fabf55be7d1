// What `run` and `check` both take.
import { Argument, Option } from 'commander';
import { ENGINE_NAMES, type EngineName } from '../lua/values.js';
import type { ParseOptions } from '../store/format.js';
import { type LoadedSequence, loadPath } from '../store/load.js';

export const sequenceArgument = () =>
  new Argument('<sequence>', 'a sequence folder (its [ID] may be left out), or a .lua file');

export const engineOption = () =>
  new Option('--engine <name>', "use this Lua engine rather than the sequence's").choices(
    ENGINE_NAMES,
  );

/** The parser of an option that may be repeated. */
export function append(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export async function openSequence(
  path: string,
  engine?: EngineName,
  options?: ParseOptions,
): Promise<LoadedSequence> {
  const parsed = await loadPath(path, options);
  if (engine) parsed.sequence.engine = engine;
  return parsed;
}
