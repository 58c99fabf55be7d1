// Runs one script at a time, each in what looks like a new Lua state.
import { messageOf, show } from '../support/errors.js';
import { type Engine, HALT, type Script, Type, typeName, type Warning } from './engine.js';
import { installLibrary, type LibraryHost } from './library.js';
import { Marshaller } from './marshaller.js';
import { openEngine } from './open-engine.js';
import type { EngineName } from './values.js';
import { GlobalVariables, type VariableStore } from './variables.js';

/** The host's side of running scripts. */
export interface Environment extends VariableStore {
  readonly memoryLimit: number;
  /** Runs before the script and before its variables enter. */
  readonly setup: Script | null;
  /** Asked often while Lua runs. Once it is true, the script ends, whatever it does. */
  interrupted(): boolean;
  /** Must not throw. */
  print(line: string | Buffer): void;
  /** The setup script has called `on_exit`. See {@link Sandbox.runExitHandlers}. */
  exitHandlerDeclared(): void;
  /** Told of the first integer in each script's run that wraps at 32 bits. Must not throw. */
  integerWrapped(warning: Warning): void;
  /** Objects whose properties become globals, before the setup script. */
  globals(): readonly Readonly<Record<string, unknown>>[];
}

export interface Failure {
  kind: 'error' | 'interrupted' | 'out-of-memory';
  /** Without the position at its front. It is empty if `kind` says it all. */
  message: string;
  /** The name of the script to which `line` refers. */
  script: string | null;
  line: number | null;
  traceback: string | null;
  /** The global that the script indexed or called, if the error is that it is nil. */
  nilGlobal: string | undefined;
}

/** `type` names the Lua type of the first result, and `value` is that result as a boolean. */
export type Outcome = Failure | { kind: 'returned'; type: string; value: boolean };

/** The stack index of the message handler. */
const HANDLER = 1;
const MAX_MESSAGE_LENGTH = 16_384;
/**
 * Variables are exported even from a script that was halted, and that may run `__index` of `_G`.
 * For each variable it may go on for this many checks for an interrupt.
 */
const EXPORT_CHECKS = 20;
/** Exporting must not fail because the script took the last few bytes of its limit. */
const EXPORT_MEMORY_FACTOR = 1.25;

export class Sandbox implements LibraryHost {
  #engine!: Engine;
  #marshaller!: Marshaller;
  #variables!: GlobalVariables;
  #environment: Environment | null = null;
  #checksToSkip = 0;
  /** Why the present script is being halted. */
  #halt: Failure | null = null;
  /** Where the last error that no pcall caught was raised. */
  #errorTraceback: string | null = null;
  #inSetup = false;

  static async open(name: EngineName): Promise<Sandbox> {
    const sandbox = new Sandbox();
    const engine = await openEngine(name, sandbox);
    sandbox.#engine = engine;
    sandbox.#marshaller = new Marshaller(engine, sandbox);
    sandbox.#variables = new GlobalVariables(engine, sandbox.#marshaller);
    installLibrary(engine, sandbox.#marshaller, sandbox);
    engine.pushNative(() => sandbox.#handleError());
    engine.takeSnapshot();
    return sandbox;
  }

  /** Whether it holds much memory that only dropping it gives back. */
  get oversized(): boolean {
    return this.#engine.oversized;
  }

  /** The globals that every script starts with. */
  globalNames(): string[] {
    const engine = this.#engine;
    const names: string[] = [];
    engine.reset();
    engine.pushGlobals();
    const globals = engine.top();
    for (engine.pushNil(); engine.next(globals); engine.setTop(-2)) {
      names.push(engine.toText(-2).toString());
    }
    return names;
  }

  /** Compiles a script without running it. */
  check(script: Script): Failure | null {
    this.#engine.reset();
    return this.#engine.load(script) ? null : this.#syntaxError(script);
  }

  /** Runs a script, with the named variables imported before it and exported after it. */
  run(script: Script, variables: readonly string[], environment: Environment): Outcome {
    const engine = this.#engine;
    let imported = false;
    let outcome: Outcome;
    engine.reset();
    engine.memoryLimit = environment.memoryLimit;
    this.#environment = environment;
    try {
      const failure = this.#setUp(environment);
      if (!failure) {
        this.#variables.import(variables, environment);
        imported = true;
      }
      outcome = failure ?? this.#call(script);
    } catch (thrown) {
      outcome = this.#failureFrom(thrown);
    }
    const failure = imported ? this.#export(variables, environment) : null;
    engine.memoryLimit = Infinity;
    this.#environment = null;
    this.#halt = null;
    this.#checksToSkip = 0;
    return outcome.kind === 'returned' ? (failure ?? outcome) : outcome;
  }

  /**
   * Runs the setup script, imports the variables, and calls each function that the setup script gave
   * to `on_exit`. An error in one of these does not stop the rest. Returns all failures.
   */
  runExitHandlers(
    status: string,
    variables: readonly string[],
    environment: Environment,
  ): Failure[] {
    const engine = this.#engine;
    const outcomes: (Outcome | null)[] = [];
    engine.reset();
    this.#environment = environment;
    try {
      engine.pushGlobals();
      engine.load(collectExitHandlers(status));
      engine.protectedCall(0, HANDLER);
      const calls = engine.top();
      engine.memoryLimit = environment.memoryLimit;
      outcomes.push(this.#setUp(environment));
      for (const name of variables) outcomes.push(this.#tryImport(name, environment));
      for (let i = 1, count = engine.length(calls); i <= count; i++) {
        engine.pushInteger(i);
        engine.get(calls);
        outcomes.push(this.#callTop());
      }
    } catch (thrown) {
      outcomes.push(this.#failureFrom(thrown));
    }
    engine.memoryLimit = Infinity;
    this.#environment = null;
    this.#halt = null;
    return outcomes.filter((outcome) => outcome !== null && outcome.kind !== 'returned');
  }

  /** No function outlasts a step, so during the steps `on_exit` only notes that there is one. */
  declareExitHandler(): number {
    const engine = this.#engine;
    if (!this.#inSetup) {
      engine.raise('on_exit belongs in the setup script, since no function outlasts its step');
    }
    if (engine.type(1) !== Type.function) {
      engine.raise(
        `bad argument #1 to 'on_exit' (function expected, got ${typeName(engine.type(1))})`,
      );
    }
    this.#environment?.exitHandlerDeclared();
    return 0;
  }

  /** Lets go of what the last script left behind. */
  clear(): void {
    this.#engine.reset();
  }

  checkInterrupt(): void {
    if (this.#checksToSkip > 0) this.#checksToSkip--;
    else if (this.#halt || this.#environment?.interrupted()) this.#stop('interrupted');
  }

  outOfMemory(cause?: string): never {
    this.#stop('out-of-memory', cause);
  }

  integerWrapped(warning: Warning): void {
    this.#environment?.integerWrapped(warning);
  }

  print(line: string | Buffer): void {
    if (!this.#halt) this.#environment?.print(line);
  }

  #stop(kind: Failure['kind'], cause = ''): never {
    if (!this.#halt) {
      this.#halt = describe(kind, cause, null);
      this.#engine.memoryLimit = Infinity;
      this.#halt = describe(kind, cause, this.#engine.traceback());
    }
    this.#engine.halt();
  }

  #failureFrom(thrown: unknown): Failure {
    if (thrown === HALT && this.#halt) return this.#halt;
    // The host's own error, or its stack overflowing inside the engine.
    return describe('error', messageOf(thrown), null);
  }

  #setUp(environment: Environment): Failure | null {
    this.#engine.pushGlobals();
    for (const globals of environment.globals()) this.#marshaller.assign(HANDLER + 1, globals);
    this.#inSetup = true;
    const outcome = environment.setup && this.#call(environment.setup);
    this.#inSetup = false;
    return outcome?.kind === 'returned' ? null : outcome;
  }

  #tryImport(name: string, environment: Environment): Failure | null {
    try {
      this.#variables.import([name], environment);
      return null;
    } catch (thrown) {
      if (thrown === HALT) throw thrown;
      return this.#failureFrom(thrown);
    }
  }

  #export(names: readonly string[], environment: Environment): Failure | null {
    if (names.length === 0) return null;
    this.#engine.memoryLimit = environment.memoryLimit;
    this.#marshaller.beginReading();
    this.#engine.memoryLimit = environment.memoryLimit * EXPORT_MEMORY_FACTOR;
    this.#checksToSkip = names.length * EXPORT_CHECKS;
    try {
      const fault = this.#variables.export(names, environment);
      return fault === undefined ? null : describe('error', fault, null);
    } catch (thrown) {
      return this.#failureFrom(thrown);
    }
  }

  #call(script: Script): Outcome {
    return this.#engine.load(script) ? this.#callTop() : this.#syntaxError(script);
  }

  #callTop(): Outcome {
    const engine = this.#engine;
    this.#errorTraceback = null;
    const returned = engine.protectedCall(0, HANDLER);
    const type = engine.type(-1);
    const outcome: Outcome = returned
      ? { kind: 'returned', type: typeName(type), value: engine.toBoolean(-1) }
      : describe('error', this.#errorText(), this.#errorTraceback);
    engine.setTop(-2);
    return outcome;
  }

  #errorText(): string {
    const isText = this.#engine.type(-1) === Type.string;
    return isText ? this.#engine.toText(-1).toString() : 'error in error handling';
  }

  /** Lua calls this where an error is raised, before the stack is unwound. */
  #handleError(): number {
    const engine = this.#engine;
    this.#errorTraceback ??= engine.traceback();
    engine.pushDescription(1);
    if (engine.type(1) === Type.table && this.#errorText().startsWith('table: ')) {
      // A plain table says more by its contents than by its address.
      try {
        this.#marshaller.beginReading();
        engine.pushText(show(this.#marshaller.read(1)));
      } catch (thrown) {
        if (thrown === HALT) throw thrown;
        engine.setTop(2);
      }
    }
    return 1;
  }

  #syntaxError(script: Script): Failure {
    const failure = describe('error', this.#errorText(), null);
    if (this.#engine.name === 'fengari' && needsLua54(script.source, failure.message)) {
      failure.message += ' (this is Lua 5.4 syntax; use the engine lua54)';
    }
    return failure;
  }
}

/** Defines an `on_exit` that keeps its handlers, and returns the list of their calls. */
function collectExitHandlers(status: string): Script {
  const source = `
    local calls = {}
    function on_exit(handler)
      calls[#calls + 1] = function() return handler(${JSON.stringify(status)}) end
    end
    return calls`;
  return { name: 'script', source };
}

/** Attributes of locals and escapes beyond Unicode are all that 5.4 adds to the syntax. */
function needsLua54(source: string, message: string): boolean {
  if (message.startsWith('UTF-8 value too large')) return true;
  return message.endsWith("near '<'") && /<\s*(const|close)\s*>/.test(source);
}

function describe(kind: Failure['kind'], text: string, stack: string | null): Failure {
  // The first frame may be the message handler's.
  const traceback = stack?.replace(/^(.*)\n\t\[(?:C|JS)\]: in \?(?=\n)/, '$1') ?? null;
  const front = /^(script|setup):(\d+): /.exec(text);
  const position = front ?? (traceback && /^\t(script|setup):(\d+):/m.exec(traceback));
  const message = text.slice(front?.[0].length);
  return {
    kind,
    message:
      message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}...` : message,
    script: position ? position[1] : null,
    line: position ? Number(position[2]) : null,
    traceback,
    // Lua has no other way to tell which variable it was.
    nilGlobal: /^attempt to (?:index|call) a nil value \(global '(\w+)'\)$/.exec(message)?.[1],
  };
}
