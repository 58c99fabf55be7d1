// What can be known to be wrong with a sequence before it runs.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Sandbox } from '../lua/sandbox.js';
import { nameStep, runsScript } from '../sequence/step.js';
import { findStructureFault } from '../sequence/structure.js';
import { type ParsedSequence, placeOf, type ScriptOrigin } from '../store/format.js';
import type { LoadedSequence } from '../store/load.js';
import { isSequenceFile } from '../store/names.js';
import type { Problem } from '../store/problems.js';
import { GlobalsCheck } from './global-findings.js';
import { readExportNames } from './module-exports.js';

/** The names that the sequence's run will be given. */
export interface RunInputs {
  instruments: string[] | undefined;
  /** Paths. */
  modules: string[];
  variables: string[];
}

export interface Examination {
  /** The errors come first. */
  findings: Problem[];
  /** The instruments that the scripts use. */
  instruments: readonly string[];
}

export async function examine(parsed: LoadedSequence, inputs: RunInputs): Promise<Examination> {
  const sandbox = await Sandbox.open(parsed.sequence.engine);
  const singleScript = parsed.folder === undefined;
  const exported = await Promise.all(inputs.modules.map(readExportNames));
  const opaqueModules = inputs.modules.filter((_, index) => !exported[index]);
  const others = [
    ...exported.flatMap((names) => names ?? []),
    ...(singleScript ? inputs.variables : []),
  ];
  const globals = new GlobalsCheck(parsed, {
    library: sandbox.globalNames(),
    instruments: inputs.instruments,
    others: opaqueModules.length === 0 ? others : undefined,
    singleScript,
    faultyHeaders: parsed.problems.some(isError),
  });
  const findings = [
    ...parsed.problems,
    ...structureErrors(parsed),
    ...syntaxErrors(parsed, sandbox),
    ...globals.findings(),
    ...opaqueModules.map(opaqueModuleWarning),
    ...ignoredScripts(parsed),
    ...(parsed.folder ? await ignoredFiles(parsed.folder) : []),
  ];
  findings.sort((a, b) => Number(isError(b)) - Number(isError(a)));
  return { findings, instruments: globals.instruments };
}

const isError = ({ severity }: Problem) => severity === 'error';

function opaqueModuleWarning(path: string): Problem {
  const cause = "does not name all its exports with 'export'";
  return {
    severity: 'warning',
    place: path,
    message: `${cause}, so unknown globals go unreported`,
  };
}

function* structureErrors({ sequence, origins }: ParsedSequence): Generator<Problem> {
  const fault = findStructureFault(sequence.steps);
  if (!fault) return;
  yield { severity: 'error', place: origins.steps[fault.index].path, message: fault.message };
}

/** A disabled step does not run, so its fault is only a warning. */
function syntaxErrors({ sequence, origins }: ParsedSequence, sandbox: Sandbox): Problem[] {
  const findings: Problem[] = [];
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

function* ignoredScripts({ sequence, origins }: ParsedSequence): Generator<Problem> {
  for (const [index, { type, script, label }] of sequence.steps.entries()) {
    if (runsScript(type) || !/^[ \t]*(?!--)\S/m.test(script)) continue;
    yield {
      severity: 'warning',
      place: placeOf(origins.steps[index], 1),
      message: `${nameStep(index, label)} has a script, but the type '${type}' runs none`,
    };
  }
}

/** Finds misnamed files, such as the step_3_action.lua.txt that Notepad saves, but not backups. */
async function ignoredFiles(path: string): Promise<Problem[]> {
  const names = await readdir(path);
  return names
    .filter((name) => /^(?:step|sequence).*\.(?:lua|txt)$/i.test(name) && !isSequenceFile(name))
    .map((name) => ({
      severity: 'warning',
      place: join(path, name),
      message: 'is not part of the sequence. A step file has a name like step_1_action.lua',
    }));
}
