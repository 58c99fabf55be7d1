// A run's errors as the command words them: with the file and line, and a remedy where it has one.
import type { RunError, RunResult } from '../sequence/context.js';
import { type ParsedSequence, placeOf } from '../store/format.js';
import { oneLine, printDiagnostic, printError } from './output.js';

export function printRunErrors(result: RunResult, parsed: ParsedSequence): void {
  const { status, error, exitErrors = [] } = result;
  if (!error) return;
  if (status === 'cancelled') printDiagnostic(oneLine(error.message));
  // If only on_exit failed, the run's error is the first of `exitErrors`, which are printed below.
  else if (error.message !== exitErrors[0]?.message) printError(explain(error, parsed));
  for (const each of exitErrors) printError(explain(each, parsed));
}

/** The error counts lines from the start of a script; an editor counts them with the headers. */
function explain(error: RunError, { sequence, origins }: ParsedSequence): string {
  const { message, index, line, inSetup, nilGlobal } = error;
  const origin = inSetup ? origins.setup : origins.steps[index ?? -1];
  const place = origin ? `${placeOf(origin, line)}: ` : '';
  const script = inSetup || index === null ? sequence.setup : sequence.at(index).script;
  const remedy = nilGlobal && remedyFor(nilGlobal, script);
  return oneLine(`${place}${message}${remedy ? `. ${remedy}` : ''}`);
}

function remedyFor(nilGlobal: string, script: string): string | undefined {
  if (nilGlobal === 'daq') return 'Only a run with --source has daq';
  const asInstrument = new RegExp(`\\b${nilGlobal}:(write|query|check_errors|on_exit)`);
  if (asInstrument.test(script)) return `Give its address with --instrument ${nilGlobal}=ADDRESS`;
  return undefined;
}
