// What `run` and `demo` do.
import { statSync } from 'node:fs';
import { Executor } from '../executor/executor.js';
import type { EngineName } from '../lua/values.js';
import type { Context, RunError, RunResult, Variables } from '../sequence/context.js';
import { Sequence } from '../sequence/sequence.js';
import { type ParsedSequence, placeOf } from '../store/format.js';
import { ExitCode, UsageError } from './command.js';
import { formatCount } from './format.js';
import { interruption } from './interrupt.js';
import { drained, oneLine, printDiagnostic, printError, printWarning } from './output.js';
import { JsonReport, ProgressReport, QuietReport, type RunReport } from './run-report.js';
import { openScope } from './scope.js';
import { openSequence } from './sequence-options.js';
import { openSource, reportLosses, type SourceOptions } from './source-options.js';

export interface RunOptions extends SourceOptions {
  set?: Variables;
  /** From 1. */
  step?: number;
  engine?: EngineName;
  scope?: boolean;
  port?: number;
  json?: boolean;
  quiet?: boolean;
  source?: string;
  out?: string;
}

export async function runSequence(path: string, options: RunOptions): Promise<void> {
  const { source, out = '.', port, step } = options;
  const { sequence, origins, folder } = await openSequence(path, options.engine);
  // A single script has no header in which to list variables.
  if (!folder) {
    sequence.modify(0, (only) => {
      only.variables = Object.keys(options.set ?? {});
    });
  }
  checkOptions(sequence, options);

  await using executor = new Executor();
  if (source !== undefined) await warmUp(executor, sequence.engine, options);
  using stream =
    source === undefined
      ? undefined
      : await openSource(source, options, { watched: options.scope });
  await using scope = options.scope
    ? await openScope({ port, ring: stream?.ring, sequence, variables: () => executor.variables })
    : undefined;
  using report = createReport(sequence, options);

  const result = await runUntilInterrupted(executor, sequence, step, {
    variables: options.set,
    setupModule: stream?.luaModule({ out }),
    onMessage(message) {
      scope?.onMessage(message);
      report.message(message);
      return drained();
    },
  });

  scope?.finish(result);
  report.result(result);
  if (stream) reportLosses(stream);
  if (!result.error) return;
  process.exitCode = ExitCode.failure;
  if (result.status === 'cancelled') printDiagnostic(oneLine(result.error.message));
  else printError(explain(result.error, origins, options));
}

/** Does what is slow before the source opens, for a live one fills its ring from then on. */
async function warmUp(executor: Executor, engine: EngineName, { scope }: RunOptions) {
  await Promise.all([
    executor.run(new Sequence({ engine, steps: [{}] })),
    scope && import('../scope/scope.js'),
  ]);
}

function checkOptions(sequence: Sequence, { step, out, set = {} }: RunOptions): void {
  if (out !== undefined && statSync(out, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new UsageError(`--out must be a folder, and ${out} is a file`);
  }
  if (step !== undefined && step > sequence.size) {
    throw new UsageError(
      `--step is ${step}, but the sequence has ${formatCount(sequence.size, 'step')}`,
    );
  }
  const listed = new Set(sequence.steps.flatMap(({ variables }) => variables));
  for (const name of Object.keys(set)) {
    if (!listed.has(name)) printWarning(`No step lists the variable '${name}', so none sees it`);
  }
}

function createReport(sequence: Sequence, { json, quiet }: RunOptions): RunReport {
  if (json) return new JsonReport();
  return quiet ? new QuietReport() : new ProgressReport(sequence);
}

async function runUntilInterrupted(
  executor: Executor,
  sequence: Sequence,
  step: number | undefined,
  context: Context,
): Promise<RunResult> {
  const signal = interruption();
  signal.throwIfAborted();
  signal.addEventListener('abort', () => void executor.cancel());
  return step === undefined
    ? executor.run(sequence, context)
    : executor.runStep(sequence, context, step - 1);
}

/** The error counts lines from the start of a script; an editor counts them with the headers. */
function explain(
  { message, index, line }: RunError,
  origins: ParsedSequence['origins'],
  { source }: RunOptions,
): string {
  const inSetup = message.includes(`, line ${line} of the setup script: `);
  const origin = inSetup ? origins.setup : origins.steps[index ?? -1];
  const place = origin ? `${placeOf(origin, line)}: ` : '';
  const needsSource = source === undefined && message.includes("(global 'daq')");
  return oneLine(`${place}${message}${needsSource ? '. Only a run with --source has daq' : ''}`);
}
