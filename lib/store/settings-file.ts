// sequence.lua: a sequence's own fields, and its setup script.
import { ENGINE_NAMES, type EngineName } from '../lua/values.js';
import { checkLine, checkSequenceLabel, checkTag } from '../sequence/fields.js';
import type { Sequence, SequenceInit } from '../sequence/sequence.js';
import { filledLines, HeaderFormat } from './header.js';
import {
  formatTimeout,
  parseBoolean,
  parseChoice,
  parseList,
  parseTimeout,
} from './header-values.js';
import { withinOneTypo } from './misspelling.js';
import type { Reporter } from './problems.js';

/** Taskolib writes no engine line, and runs Lua 5.4. */
export const DEFAULT_ENGINE: EngineName = 'lua54';

const TASKOLIB_HEADER = /^[ \t]*-- (?<key>maintainers|label|timeout|tags|autorun|disabled):/;

const format = new HeaderFormat(
  {
    maintainers: (text) => checkLine('maintainers', text),
    label: checkSequenceLabel,
    timeout: parseTimeout,
    tags: (text) => parseList(text).map(checkTag),
    autorun: (text) => parseBoolean('autorun', text),
    disabled: (text) => parseBoolean('disabled', text),
    engine: (text) => parseChoice('engine', text, ENGINE_NAMES),
  },
  {
    optional: ['maintainers', 'engine'],
    // The header is ours alone, so a Taskolib user is free to write `-- engine: stepper`.
    isComment: (key, value) => key === 'engine' && !resemblesEngineName(value.toLowerCase()),
  },
);

/** All of the file that precedes the setup script. */
export function formatSettingsHeaders(sequence: Sequence): string {
  const { maintainers, engine, setup } = sequence;
  const inSetup = engineNamedIn(setup);
  const implied = (inSetup ?? DEFAULT_ENGINE) === engine && !(inSetup && format.needsMark(setup));
  const headers = {
    maintainers: maintainers ? ` ${maintainers}` : undefined,
    label: ` ${sequence.label}`,
    timeout: ` ${formatTimeout(sequence.timeout)}`,
    tags: sequence.tags.map((tag) => ` ${tag}`).join(''),
    autorun: ` ${sequence.autorun}`,
    disabled: ` ${sequence.disabled}`,
    engine: implied ? undefined : ` ${engine}`,
  };
  return format.formatHeaders(headers, setup);
}

export function parseSettings(
  bytes: Uint8Array,
  report: Reporter,
): { fields: SequenceInit & { setup: string }; scriptOffset: number } {
  const reported = new Set<number | undefined>();
  const { values, script, scriptOffset, marked } = format.parse(bytes, (severity, line, text) => {
    reported.add(line);
    report(severity, line, text);
  });
  for (const { line, message } of headersToTaskolib(script)) {
    if (!reported.has(scriptOffset + line)) report('warning', scriptOffset + line, message);
  }
  const engine = values.engine ?? (marked ? undefined : engineNamedIn(script)) ?? DEFAULT_ENGINE;
  return { fields: { ...values, engine, setup: script }, scriptOffset };
}

/** The lines of a setup script that Taskolib takes for headers: it looks for them on every line. */
export function* headersToTaskolib(setup: string): Generator<{ line: number; message: string }> {
  for (const { text, number } of filledLines(setup)) {
    const key = TASKOLIB_HEADER.exec(text)?.groups?.key;
    if (!key) continue;
    const message =
      `Taskolib would read this line as the sequence's '${key}' header. ` +
      'Reword it, for example without the colon';
    yield { line: number, message };
  }
}

/**
 * To Taskolib our engine line is part of the setup script, so its users can put lines above it.
 * There it stays in the script, which keeps the script's bytes and line numbers.
 */
function engineNamedIn(setup: string): EngineName | undefined {
  for (const { text } of filledLines(setup)) {
    const header = format.recognise(text);
    const named = header?.key === 'engine' ? header.value.toLowerCase() : undefined;
    const engine = ENGINE_NAMES.find((name) => name === named);
    if (engine) return engine;
  }
  return undefined;
}

/** A misspelt engine must be an error, since the other engine computes other integers. */
function resemblesEngineName(text: string): boolean {
  return (
    /^lua ?(?:jit|[\d.]*)$/.test(text) || ENGINE_NAMES.some((name) => withinOneTypo(text, name))
  );
}
