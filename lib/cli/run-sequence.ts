// What `run` and `demo` do.
import { statSync } from 'node:fs';
import { Executor } from '../executor/executor.js';
import type { EngineName } from '../lua/values.js';
import { instrumentModule, resultsModule } from '../modules/index.js';
import type { Context, ModuleSource, RunResult, Variables } from '../sequence/context.js';
import { Sequence } from '../sequence/sequence.js';
import { messageOf } from '../support/errors.js';
import { ExitCode, UsageError } from './command.js';
import { formatCount } from './format.js';
import { interruption } from './interrupt.js';
import { drained, oneLine, printDiagnostic, printWarning } from './output.js';
import { printRunErrors } from './run-errors.js';
import { loadModules } from './run-modules.js';
import { JsonReport, ProgressReport, QuietReport, type RunReport } from './run-report.js';
import { openScope } from './scope-options.js';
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
  /** Addresses by name. */
  instrument?: Record<string, string>;
  module?: string[];
  /** In seconds. */
  exitTimeout?: number;
}

export async function runSequence(path: string, options: RunOptions): Promise<void> {
  const { source, out = '.', port, step, exitTimeout } = options;
  const parsed = await openSequence(path, options.engine);
  const { sequence, folder } = parsed;
  // A single script has no header in which to list variables.
  if (!folder) {
    sequence.modify(0, (only) => {
      only.variables = Object.keys(options.set ?? {});
    });
  }
  checkOptions(sequence, options);
  const instruments = instrumentsOf(options);
  let table: string | undefined;
  const results = (await hasOwnResults(sequence))
    ? undefined
    : resultsModule({
        out,
        onCreate: (paths) => {
          table = paths.table;
        },
        onRow: (row, columns) => scope?.onRow(row, columns),
      });
  using modules = await loadModules(options.module ?? [], [
    'daq',
    'results',
    ...Object.keys(options.instrument ?? {}),
  ]);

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
    functions: modules.functions,
    setupModule: [stream?.luaModule({ out }), instruments, results].filter(
      (module) => module !== undefined,
    ),
    exitTimeout: exitTimeout && Math.ceil(exitTimeout * 1000),
    onMessage(message) {
      scope?.onMessage(message);
      report.message(message);
      return drained();
    },
  });

  scope?.finish(result);
  report.result(result);
  if (stream) reportLosses(stream);
  if (table && !options.quiet) printDiagnostic(oneLine(`The results are in ${table}`));
  printRunErrors(result, parsed);
  if (result.error) process.exitCode = ExitCode.failure;
}

/** Does what is slow before the source opens, because a live one fills its ring from then on. */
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

function instrumentsOf({ instrument }: RunOptions): ModuleSource | undefined {
  try {
    return instrument && instrumentModule(instrument);
  } catch (error) {
    throw new UsageError(`--instrument: ${messageOf(error)}`, { cause: error });
  }
}

/** A sequence from Taskolib or ringdaq 0.1 may have a `results` of its own, and expect it to be nil. */
async function hasOwnResults(sequence: Sequence): Promise<boolean> {
  if (sequence.steps.some(({ variables }) => variables.includes('results'))) return true;
  const scripts = [sequence.setup, ...sequence.steps.map(({ script }) => script)];
  const suspects = scripts.filter((script) => /\bresults\b(?!\.(add|columns)\b)/.test(script));
  if (suspects.length === 0) return false;
  const { findGlobals } = await import('./lua-globals.js');
  return suspects.some((script) => findGlobals(script).assigned.has('results'));
}
