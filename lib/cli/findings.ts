// What can be known to be wrong with a sequence before it runs.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Sandbox } from '../lua/sandbox.js';
import { nameStep, runsScript } from '../sequence/step.js';
import { findStructureFault } from '../sequence/structure.js';
import { type ParsedSequence, placeOf, type ScriptOrigin } from '../store/format.js';
import type { LoadedSequence } from '../store/load.js';
import { isSequenceFile } from '../store/names.js';
import { findGlobals } from './lua-globals.js';

export interface Finding {
  severity: 'error' | 'warning';
  /** `file` or `file:line`, as editors read it. */
  place: string;
  message: string;
}

export async function examine(parsed: LoadedSequence): Promise<Finding[]> {
  return [
    ...structureErrors(parsed),
    ...(await syntaxErrors(parsed)),
    ...unlistedVariables(parsed),
    ...ignoredScripts(parsed),
    ...parsed.warnings,
    ...(parsed.folder ? await ignoredFiles(parsed.folder) : []),
  ];
}

function* structureErrors({ sequence, origins }: ParsedSequence): Generator<Finding> {
  const fault = findStructureFault(sequence.steps);
  if (!fault) return;
  yield { severity: 'error', place: origins.steps[fault.index].path, message: fault.message };
}

/** A disabled step does not run, so its fault is only a warning. */
async function syntaxErrors({ sequence, origins }: ParsedSequence): Promise<Finding[]> {
  const sandbox = await Sandbox.open(sequence.engine);
  const findings: Finding[] = [];
  const check = (source: string, origin: ScriptOrigin, title: string, disabled = false) => {
    const failure = sandbox.check({ name: 'script', source });
    if (!failure) return;
    const where = failure.line === null ? title : `${title}, line ${failure.line}`;
    findings.push({
      severity: disabled ? 'warning' : 'error',
      place: placeOf(origin, failure.line),
      message: `${where}: ${failure.message}`,
    });
  };
  if (origins.setup) check(sequence.setup, origins.setup, 'the setup script');
  for (const [index, { type, script, label, disabled }] of sequence.steps.entries()) {
    if (runsScript(type)) check(script, origins.steps[index], nameStep(index, label), disabled);
  }
  return findings;
}

/** A step that does not list a variable sees nil, whatever another step has exported. */
function* unlistedVariables({ sequence, origins }: ParsedSequence): Generator<Finding> {
  const steps = [...sequence.steps.entries()].filter(([, { type }]) => runsScript(type));
  const exporters = new Map<string, number>();
  for (const [index, { variables }] of steps.toReversed()) {
    for (const name of variables) exporters.set(name, index);
  }
  for (const name of findGlobals(sequence.setup).assigned) exporters.delete(name);
  if (exporters.size === 0) return;

  for (const [index, { script, label, variables }] of steps) {
    for (const [name, line] of findGlobals(script).inputs) {
      const exporter = exporters.get(name);
      if (exporter === undefined || variables.includes(name)) continue;
      yield {
        severity: 'warning',
        place: placeOf(origins.steps[index], line),
        message:
          `${nameStep(index, label)} reads '${name}', which step ${exporter + 1} exports, but ` +
          "does not list it and so sees nil. Add it to 'use context variable names'",
      };
    }
  }
}

function* ignoredScripts({ sequence, origins }: ParsedSequence): Generator<Finding> {
  for (const [index, { type, script, label }] of sequence.steps.entries()) {
    if (runsScript(type) || !/^[ \t]*(?!--)\S/m.test(script)) continue;
    yield {
      severity: 'warning',
      place: placeOf(origins.steps[index], 1),
      message: `${nameStep(index, label)} has a script, but the type '${type}' runs none`,
    };
  }
}

/** Such as the step_3_action.lua.txt that Notepad saves. Backups are not worth a word. */
async function ignoredFiles(path: string): Promise<Finding[]> {
  const names = await readdir(path);
  return names
    .filter((name) => /^(?:step|sequence).*\.(?:lua|txt)$/i.test(name) && !isSequenceFile(name))
    .map((name) => ({
      severity: 'warning',
      place: join(path, name),
      message: 'is not part of the sequence. A step file has a name like step_1_action.lua',
    }));
}
