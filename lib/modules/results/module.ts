import { resolve } from 'node:path';
import type { ModuleSource } from '../../sequence/context.js';
import { checkObject, checkString } from '../../support/checks.js';
import { invalidType } from '../../support/errors.js';
import { ownModule } from '../own-module.js';
import type { ResultPaths } from './files.js';
import { type ResultListeners, Results } from './results.js';

/** Options of {@link resultsModule}. */
export interface ResultsModuleOptions {
  /** The folder for `results.csv` and `run.json`. It is made when first needed. */
  out: string;
  /** Told the paths of a run's files, once they exist. */
  onCreate?: ((paths: ResultPaths) => void) | undefined;
  /** @internal Told each row, once it is on disk. */
  onRow?: ResultListeners['onRow'];
}

/** @internal What the steps' thread can call. */
export type ResultsFunctions = Pick<Results, 'setColumns' | 'add'>;

/**
 * The `setupModule` that gives a sequence the table `results`. Each row is on disk when
 * `results.add` returns. Each run that uses it gets files of its own.
 */
export function resultsModule(options: ResultsModuleOptions): ModuleSource {
  const { out, onCreate, onRow } = checkObject('options', options);
  const folder = resolve(checkString('out', out));
  if (onCreate !== undefined && typeof onCreate !== 'function') {
    throw invalidType('onCreate', 'a function', onCreate);
  }
  return ownModule('results', (run) => {
    const results = new Results(run, folder, { onCreate, onRow });
    const functions: ResultsFunctions = {
      setColumns: (columns) => results.setColumns(columns),
      add: (row) => results.add(row),
    };
    return { data: undefined, functions, close: (result) => results.close(result) };
  });
}
