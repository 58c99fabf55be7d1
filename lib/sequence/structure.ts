// How steps nest: indentation, the flags that follow from it, and the check before a run.
import { nameStep, type Step, type StepType } from './step.js';

const MAX_LEVEL = 20;

export const opensBlock = (type: StepType) => type === 'if' || type === 'while' || type === 'try';

/**
 * Sets the level and the disabled flag of steps that are added in order. What it gives a step
 * depends only on those before, so appending to a sequence takes constant time.
 */
export class Indenter {
  #level = 0;
  #count = 0;
  /** The level of the outermost disabled construct that has not ended. */
  #disabledAt: number | null = null;
  /** For each level in use, the index of the step that opened it. */
  readonly #openers: number[] = [];
  #fault: string | null = null;

  /** What is wrong with the nesting so far. */
  get error(): string | null {
    if (this.#fault !== null || this.#level === 0) return this.#fault;
    return `The block of step ${this.#openers[this.#level - 1] + 1} has no 'end'`;
  }

  /** Returns whether it had to change the step's disabled flag. */
  add({ type, state }: Step): boolean {
    const index = this.#count++;
    const opens = opensBlock(type);
    const continues = !opens && type !== 'action';
    const inBlock = this.#level > 0;
    state.level = continues && inBlock ? this.#level - 1 : this.#level;

    if (continues && !inBlock) {
      this.#fault ??= `The '${type}' of step ${index + 1} belongs to no 'if', 'while' or 'try'`;
    } else if (type === 'end') {
      this.#level--;
    } else if (opens && this.#level === MAX_LEVEL) {
      this.#fault ??= `Step ${index + 1} nests blocks more than ${MAX_LEVEL} deep`;
    } else if (opens) {
      this.#openers[this.#level++] = index;
    }

    const wasDisabled = state.disabled;
    if (this.#disabledAt !== null) {
      state.disabled = true;
      if (type === 'end' && state.level <= this.#disabledAt) this.#disabledAt = null;
    } else if (opens && state.disabled) {
      this.#disabledAt = state.level;
    } else if (continues && inBlock) {
      state.disabled = false;
    }
    return state.disabled !== wasDisabled;
  }
}

/** The index after the `end` of the construct that begins at `start`, or after the last step. */
export function endOfConstruct(steps: readonly Step[], start: number): number {
  for (let i = start + 1; i < steps.length; i++) {
    if (steps[i].type === 'end' && steps[i].level <= steps[start].level) return i + 1;
  }
  return steps.length;
}

/** A step in the wrong place. */
export interface StructureFault {
  index: number;
  message: string;
}

/** The types that may end the block of each type. */
const FOLLOWERS: Partial<Record<StepType, readonly StepType[]>> = {
  if: ['elseif', 'else', 'end'],
  elseif: ['elseif', 'else', 'end'],
  else: ['end'],
  while: ['end'],
  try: ['catch'],
  catch: ['end'],
};

/** The first fault in the order of the steps' types, if there is one. */
export function findStructureFault(
  steps: readonly Pick<Step, 'type' | 'label'>[],
): StructureFault | null {
  const name = (index: number) =>
    `'${steps[index].type}' of ${nameStep(index, steps[index].label)}`;
  const fault = (index: number, text: string) => ({ index, message: `The ${name(index)} ${text}` });
  const open: number[] = [];

  for (const [index, { type }] of steps.entries()) {
    if (type === 'action') continue;
    if (opensBlock(type)) {
      if (open.push(index) <= MAX_LEVEL) continue;
      return fault(index, `nests blocks more than ${MAX_LEVEL} deep`);
    }
    const before = open.pop();
    if (before === undefined) return fault(index, "belongs to no 'if', 'while' or 'try'");
    const allowed = FOLLOWERS[steps[before].type] ?? [];
    if (!allowed.includes(type)) {
      const expected = allowed.map((choice) => `'${choice}'`).join(' or ');
      return fault(index, `cannot follow the ${name(before)}, which needs ${expected}`);
    }
    if (type !== 'end') open.push(index);
  }

  const unclosed = open.pop();
  if (unclosed === undefined) return null;
  return fault(unclosed, steps[unclosed].type === 'try' ? "has no 'catch'" : "has no 'end'");
}
