// run.json: what was run, with what, and how it ended. Users keep these files, so a field never
// changes its meaning. test/fixtures/results has a sample of each version.
import type { RunResult } from '../../sequence/context.js';
import type { StartingRun } from '../../sequence/run-hook.js';
import { variablesToJson } from '../../sequence/variables-json.js';
import type { Column } from './table.js';

const VERSION = 1;

export interface TableSummary {
  file: string;
  columns: readonly Column[];
  rows: number;
}

export class RunRecord {
  readonly #run: StartingRun;
  /** Taken at the start, since a sequence's label and the like may change while it runs. */
  readonly #sequence: object;

  constructor(run: StartingRun) {
    this.#run = run;
    this.#sequence = run.sequence.toJSON();
  }

  /** Without a result, it is the record of a run that goes on, or was killed. */
  toText({ file, columns, rows }: TableSummary, result?: RunResult): string {
    const run = this.#run;
    const fields = {
      version: VERSION,
      status: result?.status ?? 'running',
      error: result?.error ?? null,
      exitErrors: result?.exitErrors ?? [],
      startedAt: new Date(run.time).toISOString(),
      endedAt: result ? new Date().toISOString() : null,
      results: { file, columns, rows: result ? rows : null },
      instruments: {},
      source: null,
      ...run.describeModules(),
      step: run.only,
    };
    // JSON.stringify would round large integers, and make integers of whole floats.
    const members = [
      ...Object.entries(fields).map(([name, value]) => [name, indented(value)]),
      ['initialVariables', variablesToJson(run.variables)],
      ['variables', result ? variablesToJson(result.variables) : 'null'],
      ['sequence', indented(this.#sequence)],
    ];
    return `{\n${members.map(([name, text]) => `  "${name}": ${text}`).join(',\n')}\n}\n`;
  }
}

function indented(value: unknown): string {
  const text = JSON.stringify(
    value,
    (_, item) => (typeof item === 'bigint' ? String(item) : item),
    2,
  );
  return text.replaceAll('\n', '\n  ');
}
