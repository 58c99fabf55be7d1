import type { LuaScalar } from '../lua/values.js';
import type { Column, Row } from '../modules/results/table.js';
import type { Message, RunResult, Variables } from '../sequence/context.js';
import type { Sequence } from '../sequence/sequence.js';
import { LIMITS, type RunState, type SequenceSetup } from './protocol.js';
import { ResultLog } from './result-log.js';
import { MAX_LABEL, shorten } from './shorten.js';

const MAX_LINE = 1000;
const MAX_VARIABLES = 500;

export function describeSequence(sequence: Sequence): SequenceSetup {
  return {
    title: sequence.label || sequence.name,
    steps: sequence.steps.map(({ type, label, script, level, disabled }) => ({
      type,
      label: shorten(label, MAX_LABEL),
      script: label ? '' : shorten(script.trimStart().split('\n', 1)[0], MAX_LABEL),
      level,
      disabled,
    })),
  };
}

/** What the page shows of a run, in memory that does not grow with it. */
export class RunLog {
  readonly #variables: () => Readonly<Variables>;
  /** Line n is at n modulo the limit. */
  readonly #output: string[] = [];
  #lines = 0;
  #step: number | null = null;
  #results: ResultLog | undefined;
  #result: RunResult | undefined;

  constructor(variables: () => Readonly<Variables>) {
    this.#variables = variables;
  }

  add({ type, index, text }: Message): void {
    // The mark stays until the next step starts, so that a loop of quick steps shows one too.
    if (type === 'step_started') this.#step = index;
    if (type !== 'output') return;
    for (let start = 0; start < text.length; ) {
      const newline = text.indexOf('\n', start);
      const end = newline < 0 ? text.length : newline;
      const line = shorten(text.slice(start, end), MAX_LINE);
      this.#output[this.#lines++ % LIMITS.outputLines] = text.length > MAX_LINE ? copy(line) : line;
      start = end + 1;
    }
  }

  addRow(row: Row, columns: readonly Column[]): void {
    this.#results ??= new ResultLog(columns);
    this.#results.add(row);
  }

  finish(result: RunResult): void {
    this.#result = result;
  }

  /** For a page that has received or skipped `seen` lines, and `seenRows` rows of results. */
  state(seen: number, seenRows: number): RunState {
    const result = this.#result;
    const variables = result?.variables ?? this.#variables();
    const names = Object.keys(variables).sort();
    const output = [];
    for (let line = Math.max(seen, this.#lines - LIMITS.outputLines); line < this.#lines; line++) {
      output.push(this.#output[line % LIMITS.outputLines]);
    }
    return {
      status: result?.status ?? 'running',
      step: result ? (result.error?.index ?? null) : this.#step,
      error: result?.error ? shorten(result.error.message, MAX_LINE) : null,
      variables: names.slice(0, MAX_VARIABLES).map((name) => [name, describe(variables[name])]),
      variableCount: names.length,
      output,
      lines: this.#lines,
      results: this.#results?.state(seenRows) ?? null,
    };
  }
}

/** A slice would keep the whole of a huge string alive. */
const copy = (text: string) => Buffer.from(text).toString();

/** Much as Lua would write it, so that `1`, `1.0` and `"1"` differ. */
function describe(value: LuaScalar): string {
  if (typeof value === 'string') return JSON.stringify(shorten(value, MAX_LABEL));
  if (value instanceof Uint8Array) {
    const text = JSON.stringify(shorten(value.toString('latin1', 0, MAX_LABEL + 1), MAX_LABEL));
    return text.replace(/[\x7f-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
  }
  const text = String(value);
  return typeof value === 'object' && /^-?\d+$/.test(text) ? `${text}.0` : text;
}
