import {
  closeSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { cannotWrite } from '../../support/cannot-write.js';

/** The paths of one run's results. */
export interface ResultPaths {
  /** `results.csv` in the output folder, or `results-2.csv` and so on if that name is taken. */
  readonly table: string;
  /** `run.json`, numbered as the table is. */
  readonly record: string;
}

/** One run's two files. Both are new, so that no earlier run's results are ever written over. */
export class ResultFiles {
  readonly paths: ResultPaths;
  readonly #table: number;
  #tableBytes = 0;

  constructor(folder: string) {
    attempt(folder, () => mkdirSync(folder, { recursive: true }));
    for (let number = 1; ; number++) {
      const suffix = number === 1 ? '' : `-${number}`;
      this.paths = {
        table: join(folder, `results${suffix}.csv`),
        record: join(folder, `run${suffix}.json`),
      };
      const table = createBoth(this.paths);
      if (table === undefined) continue;
      this.#table = table;
      return;
    }
  }

  /** The system has the line when this returns, so it outlives the process. It is whole, or absent. */
  append(line: string): void {
    const bytes = Buffer.from(line);
    try {
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.#table, bytes, done, undefined, this.#tableBytes + done);
      }
    } catch (error) {
      attempt(this.paths.table, () => ftruncateSync(this.#table, this.#tableBytes));
      throw cannotWrite(this.paths.table, error);
    }
    this.#tableBytes += bytes.length;
  }

  /** Replaces the record in one step, so that a kill leaves the old one or the new one. */
  writeRecord(text: string): void {
    const { record } = this.paths;
    const draft = `${record}.${crypto.randomUUID()}.tmp`;
    try {
      writeFileSync(draft, text, { flag: 'wx' });
      renameSync(draft, record);
    } catch (error) {
      rmSync(draft, { force: true });
      throw cannotWrite(record, error);
    }
  }

  close(): void {
    attempt(this.paths.table, () => closeSync(this.#table));
  }
}

/** Returns the table's descriptor, or undefined if either name is taken. */
function createBoth({ table, record }: ResultPaths): number | undefined {
  const recordFile = create(record);
  if (recordFile === undefined) return undefined;
  closeSync(recordFile);
  let tableFile: number | undefined;
  try {
    tableFile = create(table);
    return tableFile;
  } finally {
    if (tableFile === undefined) rmSync(record);
  }
}

/** Creating is one step with the test that the name is free, so two runs cannot both get it. */
function create(path: string): number | undefined {
  try {
    return openSync(path, 'wx');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return undefined;
    throw cannotWrite(path, error);
  }
}

function attempt(path: string, work: () => unknown): void {
  try {
    work();
  } catch (error) {
    throw cannotWrite(path, error);
  }
}
