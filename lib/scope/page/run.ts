import { LIMITS, type RunState, type SequenceSetup } from '../protocol.js';
import { byId, create, setText, type Tone } from './dom.js';
import { ResultsPanel } from './results.js';
import { StepList } from './steps.js';
import { countOf, formatCount } from './units.js';

const TONES: Record<string, Tone> = {
  running: 'good',
  finished: 'info',
  cancelled: 'warn',
  disabled: 'warn',
};

/** The sequence: its steps, variables and output. */
export class RunPanel {
  readonly #steps: StepList;
  readonly #output = byId('output');
  #results: ResultsPanel | undefined;
  #lines = 0;
  /** Where the output was last scrolled to its end. Null while the user reads further up. */
  #followedTo: number | null = 0;

  constructor({ title, steps }: SequenceSetup) {
    byId('sequence').hidden = false;
    setText(byId('sequence-title'), title || 'Sequence');
    setText(byId('steps-caption'), countOf(steps.length, 'step'));
    this.#steps = new StepList(steps);
    this.#output.addEventListener('scroll', () => {
      const { scrollHeight, scrollTop, clientHeight } = this.#output;
      if (scrollHeight - scrollTop - clientHeight < 4) this.#followedTo = scrollTop;
      else if (scrollTop < (this.#followedTo ?? 0)) this.#followedTo = null;
    });
    new ResizeObserver(() => this.#scrollToEnd()).observe(this.#output);
  }

  /** How many lines of output it has received or skipped. */
  get lines(): number {
    return this.#lines;
  }

  /** How many rows of results it has received or skipped. */
  get rows(): number {
    return this.#results?.count ?? 0;
  }

  receive(run: RunState): void {
    const tone = TONES[run.status] ?? 'bad';
    const status = run.status[0].toUpperCase() + run.status.slice(1).replace('-', ' ');
    setText(byId('run-status'), status, tone);
    setText(byId('run-error'), run.error ?? '', tone);
    byId('run-error').hidden = run.error === null;
    this.#showVariables(run);
    this.#addOutput(run);
    this.#steps.mark(run.step, tone);
    if (!run.results) return;
    this.#results ??= new ResultsPanel(run.results);
    this.#results.receive(run.results);
  }

  #showVariables({ variables, variableCount }: RunState): void {
    const list = byId('variables');
    const texts = variables.flat();
    while (list.children.length < texts.length) list.append(create('dt'), create('dd'));
    while (list.children.length > texts.length) list.lastElementChild?.remove();
    for (const [i, text] of texts.entries()) setText(list.children[i] as HTMLElement, text);
    const some = `first ${formatCount(variables.length)} of ${formatCount(variableCount)}`;
    setText(byId('variables-caption'), variables.length < variableCount ? some : '');
  }

  #scrollToEnd(): void {
    if (this.#followedTo === null) return;
    this.#output.scrollTop = this.#output.scrollHeight;
    this.#followedTo = this.#output.scrollTop;
  }

  #addOutput({ output, lines }: RunState): void {
    if (output.length === 0) return;
    const box = this.#output;
    const rows = output.map((line) => create('div', '', `${line}\n`));
    if (rows.length >= LIMITS.outputLines) box.replaceChildren(...rows);
    else box.append(...rows);
    for (let extra = box.childElementCount - LIMITS.outputLines; extra > 0; extra--) {
      box.firstElementChild?.remove();
    }
    this.#scrollToEnd();
    this.#lines = lines;
    const last = lines > LIMITS.outputLines ? `last ${formatCount(LIMITS.outputLines)} of ` : '';
    setText(byId('output-caption'), last + countOf(lines, 'line'));
  }
}
