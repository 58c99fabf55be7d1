// Globals that will be nil where a script reads them. These are warnings and never errors, because
// whoever runs a sequence can give it any global.
import { nameStep, runsScript } from '../sequence/step.js';
import { type ParsedSequence, placeOf, type ScriptOrigin } from '../store/format.js';
import { withinOneTypo } from '../store/misspelling.js';
import type { Problem } from '../store/problems.js';
import { findGlobals, type GlobalUse, type Input } from './lua-globals.js';

/** What a run defines beside the library. If one needs an option, the error of `run` says so. */
const RUN_GLOBALS = ['sleep', 'terminate_sequence', 'daq', 'results'];
const REMOVED_GLOBALS = new Set(
  'collectgarbage coroutine debug dofile io load loadfile package require'.split(' '),
);
const INSTRUMENT_METHODS =
  'write query query_number query_block write_block check_errors on_exit'.split(' ');
const VARIABLES_HEADER = "'use context variable names'";
/** Each search for a similar name goes through all names, so only so many are made. */
const MAX_SUGGESTIONS = 100;

/** What is known of the run that the sequence is meant for. */
export interface ExpectedGlobals {
  /** Those of Lua's library. */
  library: readonly string[];
  /** Without this, each global on which a script calls an instrument's method is taken for one. */
  instruments: readonly string[] | undefined;
  /** The modules' functions, and the variables of `--set`. Undefined if they cannot be known. */
  others: readonly string[] | undefined;
  /** The sequence is one file, whose step gets every variable of `--set` without listing it. */
  singleScript: boolean;
  /** A header is faulty, so the steps' lists of variables may be incomplete. */
  faultyHeaders: boolean;
}

interface ScriptUse extends GlobalUse {
  title: string;
  origin: ScriptOrigin;
}

interface StepUse extends ScriptUse {
  number: number;
  listed: Set<string>;
}

export class GlobalsCheck {
  /** The instruments that the scripts use, which the run must therefore be given. */
  readonly instruments: readonly string[];
  readonly #expected: ExpectedGlobals;
  readonly #setup: ScriptUse | undefined;
  readonly #steps: StepUse[];
  /** The globals that every step starts with. */
  readonly #defined: Set<string>;
  /** For each name, the first step that lists it, that sets it, and that does both. */
  readonly #firstToList: Map<string, StepUse>;
  readonly #firstToSet: Map<string, StepUse>;
  readonly #firstToExport: Map<string, StepUse>;
  #suggestions = 0;

  constructor({ sequence, origins }: ParsedSequence, expected: ExpectedGlobals) {
    const origin = origins.setup;
    const setup = origin && { ...findGlobals(sequence.setup), title: 'the setup script', origin };
    const steps = [...sequence.steps.entries()]
      .filter(([, { type }]) => runsScript(type))
      .map(([index, { script, label, variables }]) => ({
        ...findGlobals(script),
        title: nameStep(index, label),
        origin: origins.steps[index],
        number: index + 1,
        listed: new Set(variables),
      }));
    this.#expected = expected;
    this.#setup = setup;
    this.#steps = steps;
    this.#firstToList = firstByName(steps, ({ listed }) => listed);
    this.#firstToSet = firstByName(steps, ({ assigned }) => assigned.keys());
    this.#firstToExport = firstByName(steps, ({ listed, assigned }) =>
      [...listed].filter((name) => assigned.has(name)),
    );

    // A sequence may have its own `results`, which then follows the rules of variables.
    const ofRun = RUN_GLOBALS.filter((name) => !this.#firstToSet.has(name));
    const given = new Set([...expected.library, ...ofRun, ...(expected.others ?? [])]);
    this.instruments = [...new Set((setup ? [setup, ...steps] : steps).flatMap(instrumentsOf))]
      .filter((name) => !given.has(name) && !this.#firstToSet.has(name))
      // `gen = gen` declares an instrument, where `log = {}` makes something else.
      .filter((name) => !setup?.assigned.has(name) || setup.inputs.has(name));
    this.#defined = new Set([
      ...given,
      ...(expected.instruments ?? this.instruments),
      ...(setup?.assigned.keys() ?? []),
    ]);
  }

  *findings(): Generator<Problem> {
    if (this.#setup) yield* this.#setupFindings(this.#setup);
    for (const step of this.#steps) yield* this.#stepFindings(step);
  }

  *#setupFindings(setup: ScriptUse): Generator<Problem> {
    for (const [name, input] of this.#undefinedInputs(setup)) {
      if (!this.#firstToList.has(name) && !this.#firstToSet.has(name)) {
        yield* this.#unknown(setup, name, input);
      } else if (!input.mayRunLater) {
        const text = `reads '${name}', but runs before any variable enters and so sees nil`;
        yield warning(setup, input.line, `${text}. Read it in a function, or in a step`);
      }
    }
  }

  *#stepFindings(step: StepUse): Generator<Problem> {
    for (const [name, input] of this.#undefinedInputs(step)) {
      if (step.listed.has(name)) continue;
      const exporter = this.#firstToList.get(name);
      const setter = this.#firstToSet.get(name);
      if (exporter) {
        const text = `reads '${name}', which step ${exporter.number} exports, but does not list it`;
        yield warning(step, input.line, `${text} and so sees nil. Add it to ${VARIABLES_HEADER}`);
      } else if (step.assigned.has(name) && input.mayRunLater) {
        // The step's own variable.
      } else if (setter && setter !== step) {
        const text = `reads '${name}', which step ${setter.number} sets, but no step lists it`;
        const remedy = input.calledOrIndexed
          ? 'A function or a table belongs in the setup script'
          : `Add it to ${VARIABLES_HEADER} of both`;
        yield warning(step, input.line, `${text}, so it is nil here. ${remedy}`);
      } else if (setter && !this.#expected.singleScript) {
        const text = `reads '${name}' before setting it, but does not list it and so sees nil`;
        yield warning(step, input.line, `${text}. Add it to ${VARIABLES_HEADER}`);
      } else {
        yield* this.#unknown(step, name, input);
      }
    }
    if (!this.#expected.faultyHeaders) yield* this.#lostAssignments(step);
  }

  /** Assignments to a variable that another step lists, but that no step exports. */
  *#lostAssignments(step: StepUse): Generator<Problem> {
    for (const [name, line] of step.assigned) {
      const reader = this.#firstToList.get(name);
      if (!reader || this.#firstToExport.has(name) || step.inputs.has(name)) continue;
      const text = `sets '${name}', which step ${reader.number} lists, but does not list it itself`;
      yield warning(step, line, `${text}, so the value is lost. Add it to ${VARIABLES_HEADER}`);
    }
  }

  #undefinedInputs({ inputs }: ScriptUse): [string, Input][] {
    return [...inputs]
      .filter(([name]) => !this.#defined.has(name))
      .filter(([, { calledOrIndexed }]) => calledOrIndexed || !this.#expected.faultyHeaders);
  }

  *#unknown(script: ScriptUse, name: string, input: Input): Generator<Problem> {
    const { others, singleScript } = this.#expected;
    if (!others || !script.complete || this.#setup?.complete === false) return;
    if (singleScript && input.tested) return;
    const text = REMOVED_GLOBALS.has(name)
      ? `uses '${name}', which sequences do not have`
      : `uses the unknown global '${name}'. ${this.#remedyFor(script, name, input)}`;
    yield warning(script, input.line, text);
  }

  #remedyFor(script: ScriptUse, name: string, { calledOrIndexed }: Input): string {
    if (this.#suggestions++ < MAX_SUGGESTIONS && name.length > 2) {
      const known = [...this.#defined, ...this.#firstToList.keys(), ...script.assigned.keys()];
      const isSimilar = (other: string) =>
        other !== name && withinOneTypo(other.toLowerCase(), name.toLowerCase());
      const similar = known.find(isSimilar);
      if (similar) return `Did you mean '${similar}'?`;
    }
    if (calledOrIndexed)
      return 'If the run defines it, give check its --module or --instrument too';
    return this.#expected.singleScript
      ? 'If the run defines it, give check its --set too'
      : `If it is a variable, add it to ${VARIABLES_HEADER}`;
  }
}

function instrumentsOf({ methods }: GlobalUse): string[] {
  return [...methods]
    .filter(([, called]) => INSTRUMENT_METHODS.some((method) => called.has(method)))
    .map(([name]) => name)
    .filter((name) => !REMOVED_GLOBALS.has(name));
}

function firstByName(steps: StepUse[], namesOf: (step: StepUse) => Iterable<string>) {
  const first = new Map<string, StepUse>();
  for (const step of steps.toReversed()) for (const name of namesOf(step)) first.set(name, step);
  return first;
}

function warning({ origin, title }: ScriptUse, line: number, text: string): Problem {
  return { severity: 'warning', place: placeOf(origin, line), message: `${title} ${text}` };
}
