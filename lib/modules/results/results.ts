import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { RunResult } from '../../sequence/context.js';
import type { StartingRun } from '../../sequence/run-hook.js';
import { ResultFiles, type ResultPaths } from './files.js';
import { RunRecord } from './record.js';
import { type Column, headingOf, lineOf, type Row } from './table.js';

export interface ResultListeners {
  onCreate?: ((paths: ResultPaths) => void) | undefined;
  onRow?: ((row: Row, columns: readonly Column[]) => void) | undefined;
}

/** The results of one run, on the caller's thread. There are no files until there are columns. */
export class Results {
  readonly #folder: string;
  readonly #record: RunRecord;
  readonly #listeners: ResultListeners;
  #files: ResultFiles | undefined;
  #columns: readonly Column[] | undefined;
  #rows = 0;

  constructor(run: StartingRun, folder: string, listeners: ResultListeners) {
    this.#folder = folder;
    this.#record = new RunRecord(run);
    this.#listeners = listeners;
  }

  /** The same columns may be given again, as a setup script does before each step. */
  setColumns(columns: readonly Column[]): void {
    if (this.#columns) {
      if (isDeepStrictEqual(columns, this.#columns)) return;
      const heading = headingOf(this.#columns).trim();
      throw new RangeError(`the results already have other columns: ${heading}`);
    }
    this.#files ??= new ResultFiles(this.#folder);
    this.#files.append(headingOf(columns));
    this.#columns = columns;
    this.#writeRecord(this.#files);
    this.#listeners.onCreate?.(this.#files.paths);
  }

  /** If there are no columns yet, this row's fields become them, sorted, since Lua has no order. */
  add(row: Row): void {
    const columns =
      this.#columns ??
      Object.keys(row)
        .sort()
        .map((name) => ({ name, unit: '' }));
    if (!this.#columns) this.setColumns(columns);
    this.#files?.append(lineOf(row, columns));
    this.#rows++;
    this.#listeners.onRow?.(row, columns);
  }

  close(result: RunResult): void {
    if (!this.#files) return;
    try {
      this.#writeRecord(this.#files, result);
    } finally {
      this.#files.close();
    }
  }

  #writeRecord(files: ResultFiles, result?: RunResult): void {
    const table = {
      file: basename(files.paths.table),
      columns: this.#columns ?? [],
      rows: this.#rows,
    };
    files.writeRecord(this.#record.toText(table, result));
  }
}
