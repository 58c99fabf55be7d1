import { messageOf, RingdaqError } from './errors.js';

/** The error for a failed system call on a file that is being written. */
export function cannotWrite(path: string, cause: unknown): RingdaqError {
  if (cause instanceof RingdaqError) return cause;
  const { code } = cause as NodeJS.ErrnoException;
  const full = code === 'ENOSPC' || code === 'EDQUOT';
  const reason = /^E[A-Z]+: ([^,]+)/.exec(messageOf(cause))?.[1] ?? messageOf(cause);
  return new RingdaqError(
    full ? 'ERR_DISK_FULL' : 'ERR_FILE_WRITE',
    `Cannot write ${path}: ${reason}`,
    { cause },
  );
}
