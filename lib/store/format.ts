// A sequence as the files of Taskolib's folder format, and back. Nothing here touches the disk.
import { isUtf8 } from 'node:buffer';
import { basename, join } from 'node:path';
import { MAX_STEPS, Sequence, type SequenceInit } from '../sequence/sequence.js';
import type { StepInit } from '../sequence/step.js';
import { asBuffer } from '../support/element-type.js';
import { decodeText } from '../support/text.js';
import { forEachPaced } from './files.js';
import { withoutCrlf } from './line-ends.js';
import {
  isSettingsFile,
  isStepFile,
  parseStepFileName,
  SEQUENCE_FILE,
  stepFileName,
} from './names.js';
import { badFile, type Problem, ProblemList, type Reporter } from './problems.js';
import { rememberScriptBytes, scriptEncoder } from './script-bytes.js';
import { DEFAULT_ENGINE, formatSettingsHeaders, parseSettings } from './settings-file.js';
import { formatStepHeaders, parseStep, respellStep } from './step-file.js';

/** The contents of a sequence's files, by name. */
export type Files = Map<string, Uint8Array>;

/** Where a script is: its line n is line `offset + n` of the file. */
export interface ScriptOrigin {
  path: string;
  offset: number;
}

/** `file:line`, as editors read it, for a line of a script. */
export function placeOf({ path, offset }: ScriptOrigin, line: number | null): string {
  return line === null ? path : `${path}:${offset + line}`;
}

export interface ParsedSequence {
  sequence: Sequence;
  origins: { setup: ScriptOrigin | undefined; steps: ScriptOrigin[] };
  /** Warnings, such as of misspelt headers. With `allowErrors`, the errors too. */
  problems: Problem[];
}

export interface ParseOptions {
  /** Gives as much of a faulty sequence as can be read. That is for checking it, never running it. */
  allowErrors?: boolean;
}

/** What was not edited keeps the bytes that it was loaded from, or that it has in `previous`. */
export async function formatSequence(
  sequence: Sequence,
  previous: Files = new Map(),
): Promise<Files> {
  const encode = scriptEncoder(sequence, await sequenceIfNotUtf8(previous));
  const files: Files = new Map();
  const add = (name: string, headers: string, script: string, end: string) => {
    const bytes = Buffer.concat([Buffer.from(headers), encode(script), Buffer.from(end)]);
    const old = previous.get(name);
    const unchanged = old && (bytes.equals(old) || isSpellingOf(headers + script + end, old));
    files.set(name, unchanged ? old : bytes);
  };
  add(SEQUENCE_FILE, formatSettingsHeaders(sequence), sequence.setup, '');
  await forEachPaced(sequence.steps.entries(), ([index, step]) => {
    add(stepFileName(index, sequence.size, step.type), formatStepHeaders(step), step.script, '\n');
  });
  return files;
}

/** Whether a file differs from `text` only by its code page, its time zone or CRLF. */
function isSpellingOf(text: string, file: Uint8Array): boolean {
  // Taskolib reads neither UTF-16 nor a byte-order mark, so such a file is written anew.
  const startsPlainly = asBuffer(file).toString('latin1', 0, 2) === '--';
  return startsPlainly && respellStep(decodeText(withoutCrlf(file))) === text;
}

async function sequenceIfNotUtf8(files: Files): Promise<Sequence | undefined> {
  if (allUtf8(files)) return undefined;
  // Files that do not load are replaced as a whole.
  return (await parseSequence('', files, {}).catch(() => undefined))?.sequence;
}

const allUtf8 = (files: Files) => [...files.values()].every((bytes) => isUtf8(bytes));

/**
 * `folder` is what problems and origins call the place of the files. Rejects with a
 * `SequenceFilesError`, whose `problems` are the errors and warnings of all the files.
 */
export async function parseSequence(
  folder: string,
  files: Files,
  identity: Pick<SequenceInit, 'name' | 'id'>,
  { allowErrors }: ParseOptions = {},
): Promise<ParsedSequence> {
  const names = [...files.keys()].sort();
  const origins: ParsedSequence['origins'] = { setup: undefined, steps: [] };
  const init: SequenceInit = { ...identity, engine: DEFAULT_ENGINE };
  const problems = new ProblemList();
  const reportFolder = problems.reporterFor(folder);

  const [settings, second] = names.filter(isSettingsFile);
  if (second) reportFolder('error', undefined, `has both ${settings} and ${second}. Delete one`);
  if (settings) {
    const path = join(folder, settings);
    const file = parseSettings(files.get(settings) as Uint8Array, problems.reporterFor(path));
    Object.assign(init, file.fields);
    origins.setup = { path, offset: file.scriptOffset };
  }

  const stepNames = names.filter(isStepFile);
  if (stepNames.length > MAX_STEPS) {
    const fault = `has ${stepNames.length} step files, and a sequence at most ${MAX_STEPS} steps`;
    throw badFile(folder, fault);
  }
  const steps: StepInit[] = [];
  await forEachPaced(inStepOrder(stepNames, reportFolder), (name) => {
    const path = join(folder, name);
    const file = parseStep(name, files.get(name) as Uint8Array, problems.reporterFor(path));
    steps.push(file.fields);
    origins.steps.push({ path, offset: file.scriptOffset });
  });

  const found = problems.finish(allowErrors);
  const sequence = new Sequence({ ...init, steps });
  if (!allUtf8(files)) {
    const remember = (script: string, { path, offset }: ScriptOrigin) =>
      rememberScriptBytes(sequence, script, files.get(basename(path)) as Uint8Array, offset);
    if (origins.setup) remember(sequence.setup, origins.setup);
    for (const [index, { script }] of sequence.steps.entries())
      remember(script, origins.steps[index]);
  }
  return { sequence, origins, problems: found };
}

function inStepOrder(names: string[], report: Reporter): string[] {
  const steps = names.map((name) => ({ name, number: parseStepFileName(name).number }));
  steps.sort((a, b) => a.number - b.number);
  for (const [i, { name, number }] of steps.entries()) {
    if (number !== steps[i - 1]?.number) continue;
    const fault = `${steps[i - 1].name} and ${name} are both step ${number}. Renumber or delete one`;
    report('error', undefined, fault);
  }
  return steps.map(({ name }) => name);
}
