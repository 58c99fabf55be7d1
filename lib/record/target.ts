// Keeps a recording from destroying anything.
import { closeSync, fstatSync, lstatSync, openSync, type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { hasSidecar, sidecarPathOf } from '../formats/sidecar.js';
import { cannotWrite } from '../support/cannot-write.js';
import { RingdaqError } from '../support/errors.js';

/** Throws unless a recording of `source` may go to `path`. Changes nothing. */
export function checkTarget(path: string, source: string, force: boolean): void {
  const refuse = (why: string) =>
    new RingdaqError('ERR_FILE_WRITE', `Cannot write ${path}: ${why}`);
  if (!statusOf(dirname(path))?.isDirectory()) throw refuse(`there is no folder ${dirname(path)}`);
  const status = statusOf(path);
  if (status && !status.isFile()) throw refuse('it is no regular file');
  const input = ['-', 'standard input'].includes(source) ? fstatSync(0) : statusOf(source);
  if (status?.ino && status.ino === input?.ino && status.dev === input.dev) {
    throw refuse('it is the source itself; choose another name');
  }
  if (force) return;
  if (status) throw exists(path);
  // A sidecar whose recording was deleted is of no use to anyone.
  if (statusOf(sidecarPathOf(path), lstatSync) && !hasSidecar(path))
    throw exists(sidecarPathOf(path));
}

/** Creates the file, in one step with the test that it is new. Tells whether it was. */
export function createTarget(path: string, force: boolean): boolean {
  try {
    closeSync(openSync(path, 'wx'));
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw cannotWrite(path, error);
    if (force) return false;
    throw exists(path);
  }
}

/** Its `path` lets the command line word the remedy in its own terms. */
function exists(path: string): RingdaqError {
  const message = `${path} exists; choose another name, or use force`;
  return Object.assign(new RingdaqError('ERR_FILE_EXISTS', message), { path });
}

function statusOf(path: string, status = statSync): Stats | undefined {
  try {
    return status(path);
  } catch {
    return undefined;
  }
}
