import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { EngineName, HostFunction, LuaScalar } from '../lua/values.js';
import { checkInteger, checkNumber, checkObject } from '../support/checks.js';
import { invalidType, outOfRange } from '../support/errors.js';
import type { Context, ModuleSource } from './context.js';
import { checkText, checkVariableName } from './fields.js';
import { ON_RUN_START } from './run-hook.js';
import type { Step } from './step.js';

const MIB = 2 ** 20;
const DEFAULT_MEMORY_LIMIT = 256 * MIB;
const DEFAULT_EXIT_TIMEOUT = 10_000;
const MAX_EXIT_TIMEOUT = 24 * 3600_000;

export type PlannedStep = Pick<
  Step,
  'type' | 'label' | 'script' | 'variables' | 'timeout' | 'disabled'
>;

/** The fields of a sequence that decide what a run does. */
export interface Runnable extends Iterable<PlannedStep> {
  readonly engine: EngineName;
  readonly setup: string;
  readonly timeout: number;
  readonly disabled: boolean;
}

/** A copy of all that a run needs, checked, and fit to be posted to another thread. */
export interface Plan {
  engine: EngineName;
  setup: string;
  timeout: number;
  disabled: boolean;
  steps: PlannedStep[];
  /** The index of the single step to run. */
  only: number | null;
  variables: Map<string, LuaScalar>;
  modules: PlannedModule[];
  memoryLimit: number;
  exitTimeout: number;
}

export interface PlannedModule {
  url: string;
  data: unknown;
  /** Whether it is a part of this package. */
  own: boolean;
  /** The names of its caller side's functions. Undefined if it has no caller side. */
  callerFunctions?: string[];
}

export function makePlan(sequence: Runnable, context: Context, only: number | null): Plan {
  const {
    variables = {},
    setupModule = [],
    memoryLimit = DEFAULT_MEMORY_LIMIT,
    exitTimeout = DEFAULT_EXIT_TIMEOUT,
  } = context;
  return {
    engine: sequence.engine,
    setup: sequence.setup,
    timeout: sequence.timeout,
    disabled: sequence.disabled,
    steps: Array.from(sequence, ({ type, label, script, variables, timeout, disabled }) => {
      return { type, label, script, variables, timeout, disabled };
    }),
    only,
    variables: new Map(
      entriesOf('variables', variables).map(([name, value]) => [
        checkVariableName(name),
        checkVariable(`variables.${name}`, value),
      ]),
    ),
    modules: [setupModule].flat().map(locateModule),
    memoryLimit: checkInteger('memoryLimit', memoryLimit, MIB, 1024 * MIB),
    exitTimeout: checkNumber('exitTimeout', exitTimeout, 1, MAX_EXIT_TIMEOUT),
  };
}

export function checkFunctions({ functions = {} }: Context): Map<string, HostFunction> {
  const entries = entriesOf('functions', functions);
  for (const [name, value] of entries) {
    if (typeof value !== 'function') throw invalidType(`functions.${name}`, 'a function', value);
  }
  return new Map(entries);
}

function entriesOf<T>(name: string, record: Readonly<Record<string, T>>): [string, T][] {
  if (Symbol.iterator in checkObject(name, record)) {
    throw invalidType(name, 'a plain object', record);
  }
  return Object.entries(record).filter(([, value]) => value !== undefined);
}

function checkVariable(name: string, value: unknown): LuaScalar {
  if (typeof value === 'number' || typeof value === 'boolean') return value;
  if (value instanceof Number) return value;
  if (typeof value === 'string') return checkText(name, value);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (typeof value !== 'bigint') {
    throw invalidType(name, 'a number, bigint, string, Buffer or boolean', value);
  }
  if (BigInt.asIntN(64, value) !== value) throw outOfRange(name, 'an integer of 64 bits', value);
  return value;
}

function locateModule(source: ModuleSource): PlannedModule {
  const bare = typeof source !== 'object' || source === null || source instanceof URL;
  const { url, data } = bare ? { url: source, data: undefined } : source;
  const own = !bare && ON_RUN_START in source;
  if (url instanceof URL) return { url: url.href, data, own };
  if (typeof url !== 'string') throw invalidType('setupModule', 'a URL or a path', source);
  return { url: /^(file|data):/.test(url) ? url : pathToFileURL(resolve(url)).href, data, own };
}
