// What is wrong or doubtful in a sequence's files, and where.
import { RingdaqError } from '../support/errors.js';

const MAX_FAULTS_IN_MESSAGE = 20;

export interface Problem {
  /** An error stops the sequence from loading, and a warning does not. */
  severity: 'error' | 'warning';
  /** `file` or `file:line`, as editors read it. */
  place: string;
  message: string;
}

/** Takes the problems of one file. Lines count from 1; `undefined` means the file as a whole. */
export type Reporter = (
  severity: Problem['severity'],
  line: number | undefined,
  message: string,
) => void;

/** `ERR_BAD_FILE` for a sequence that does not load. The message has a line for each error. */
export class SequenceFilesError extends RingdaqError {
  /** All errors and warnings of all files, where the message lists only the first errors. */
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const errors = problems.filter(({ severity }) => severity === 'error');
    const lines = errors
      .slice(0, MAX_FAULTS_IN_MESSAGE)
      .map(({ place, message }) => `${place}: ${message}`);
    if (errors.length > lines.length) lines.push(`... and ${errors.length - lines.length} more`);
    super('ERR_BAD_FILE', lines.join('\n'));
    this.problems = problems;
  }
}

/** For a fault of a whole file or folder, past which nothing can be read. */
export function badFile(path: string, message: string): SequenceFilesError {
  return new SequenceFilesError([{ severity: 'error', place: path, message }]);
}

/** Gathers problems, so that one attempt to load shows them all. */
export class ProblemList {
  readonly #byFile = new Map<string, { line: number; problem: Problem }[]>();

  reporterFor(path: string): Reporter {
    return (severity, line, message) => {
      const found = this.#byFile.get(path) ?? [];
      const place = line === undefined ? path : `${path}:${line}`;
      found.push({ line: line ?? 0, problem: { severity, place, message } });
      this.#byFile.set(path, found);
    };
  }

  /** Returns them by file and then by line. Throws if there is an error, unless that is allowed. */
  finish(allowErrors = false): Problem[] {
    const problems = [...this.#byFile.values()]
      .flatMap((found) => found.sort((a, b) => a.line - b.line))
      .map(({ problem }) => problem);
    if (!allowErrors && problems.some(({ severity }) => severity === 'error')) {
      throw new SequenceFilesError(problems);
    }
    return problems;
  }
}
