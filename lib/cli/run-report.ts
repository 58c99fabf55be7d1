// How a run is shown: to people as it goes, or to programs as lines of JSON.
import type { Message, RunResult } from '../sequence/context.js';
import type { Sequence } from '../sequence/sequence.js';
import { nameStep } from '../sequence/step.js';
import { variablesToJson } from '../sequence/variables-json.js';
import { formatDuration } from './format.js';
import { oneLine, print, printDiagnostic, printJson, StatusLine, styled, write } from './output.js';

export interface RunReport extends Disposable {
  message(message: Message): void;
  result(result: RunResult): void;
}

export class JsonReport implements RunReport {
  message({ type, index, text, time }: Message): void {
    printJson({ type, index, text, time });
  }

  result({ status, error, variables }: RunResult): void {
    const head = JSON.stringify({ type: 'result', status, errorIndex: error?.index ?? null });
    print(`${head.slice(0, -1)},"variables":${variablesToJson(variables)}}`);
  }

  [Symbol.dispose](): void {}
}

/** Shows only what the scripts print. */
export class QuietReport implements RunReport {
  message({ type, text, bytes }: Message): void {
    if (type === 'output') write(process.stdout, bytes ?? text);
  }

  result(_result: RunResult): void {}

  [Symbol.dispose](): void {}
}

/** Also shows the current step: in a status line on a terminal, and elsewhere as plain lines. */
export class ProgressReport extends QuietReport {
  readonly #sequence: Sequence;
  readonly #start = performance.now();
  readonly #status = new StatusLine(() => this.#progress());
  /** The steps that have had their plain line, which a loop must not repeat. Null on a terminal. */
  readonly #announced = StatusLine.available ? null : new Set<number>();
  #index: number | null = null;

  constructor(sequence: Sequence) {
    super();
    this.#sequence = sequence;
  }

  override message(message: Message): void {
    super.message(message);
    const { type, index } = message;
    if (type !== 'step_started' || index === null) return;
    this.#index = index;
    if (!this.#announced || this.#announced.has(index)) return;
    this.#announced.add(index);
    printDiagnostic(this.#progress());
  }

  override result({ status }: RunResult): void {
    this.#status.close();
    if (status !== 'finished') return;
    printDiagnostic(styled('dim', `[${this.#elapsed()}] finished`, process.stderr));
  }

  override [Symbol.dispose](): void {
    this.#status.close();
  }

  #progress(): string {
    const index = this.#index;
    const step = index === null ? 'starting' : nameStep(index, this.#sequence.at(index).label);
    return `[${this.#elapsed()}] ${oneLine(step)}`;
  }

  #elapsed(): string {
    return formatDuration(performance.now() - this.#start);
  }
}
