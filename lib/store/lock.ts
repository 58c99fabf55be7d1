// A lock between threads, processes and machines that is free again as soon as its holder dies.
//
// Each contender makes a file of its own in one folder, and holds the lock once it sees no other.
// As no name is ever used twice, anyone may delete a dead contender's file without a race, which
// a single lock file does not allow. Of several contenders the oldest stays and the rest step back.
import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, readlinkSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RingdaqError } from '../support/errors.js';
import { entryAt, hasCode } from './files.js';

const POLL_MS = 10;
// Only the age of its file tells whether a holder on another machine is alive. Machines' clocks
// can be minutes apart, so all times are the file system's own: those that it gives to a write.
const HEARTBEAT_MS = 2_000;
const SILENCE_MS = 30_000;

const TICKET = /^\d+-(?<machine>[0-9a-f]+)-(?<task>\d+)-(?<birth>\d*)-[0-9a-f]+$/;

/** Waits for the lock of an existing folder, and gives the function that releases it. */
export async function acquireLock(folder: string, timeout: number): Promise<() => void> {
  const { machine, task, birth } = identify();
  const ticket = [Date.now(), machine, task, birth, randomBytes(6).toString('hex')].join('-');
  const path = join(folder, ticket);
  const heartbeat = setInterval(touch, HEARTBEAT_MS, path).unref();
  const release = () => {
    clearInterval(heartbeat);
    rmSync(path, { force: true });
  };

  const deadline = performance.now() + timeout;
  try {
    for (;;) {
      writeFileSync(path, '');
      const now = statSync(path).mtimeMs;
      const rivals = livingTickets(folder, machine, now).filter((other) => other !== ticket);
      if (rivals.length === 0) return release;
      if (performance.now() >= deadline) throw lockedError(join(folder, rivals[0]), timeout);
      if (rivals.some((other) => other < ticket)) rmSync(path);
      await sleep(POLL_MS * (0.5 + Math.random()));
    }
  } catch (error) {
    release();
    throw error;
  }
}

function livingTickets(folder: string, machine: string, now: number): string[] {
  return readdirSync(folder).filter((ticket) => {
    const owner = TICKET.exec(ticket)?.groups;
    if (!owner) return false;
    const path = join(folder, ticket);
    const alive =
      owner.machine === machine
        ? isRunning(Number(owner.task), owner.birth)
        : now - (entryAt(path)?.mtimeMs ?? 0) < SILENCE_MS;
    if (!alive) rmSync(path, { force: true });
    return alive;
  });
}

/**
 * Who is asking. On Linux the task is the thread, so that a terminated worker frees the lock, and
 * its start time tells it from a later one of the same number. A machine is wherever those numbers
 * mean the same: one boot, one container.
 */
function identify(): { machine: string; task: number; birth: string } {
  const digest = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 12);
  try {
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8');
    const machine = digest(boot + readlinkSync('/proc/self/ns/pid'));
    const task = Number(readlinkSync('/proc/thread-self').split('/').at(-1));
    return { machine, task, birth: taskStatus(task)?.birth ?? '' };
  } catch {
    return { machine: digest(hostname()), task: process.pid, birth: '' };
  }
}

function isRunning(task: number, birth: string): boolean {
  const status = birth ? taskStatus(task) : undefined;
  if (status) return status.birth === birth && !status.zombie;
  try {
    return process.kill(task, 0);
  } catch (error) {
    return hasCode(error, 'EPERM');
  }
}

function taskStatus(task: number): { birth: string; zombie: boolean } | undefined {
  try {
    // After the name in parentheses come the state and, 19 fields on, the start time: proc(5).
    const stat = readFileSync(`/proc/${task}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { birth: fields[19], zombie: fields[0] === 'Z' };
  } catch {
    return undefined;
  }
}

function touch(path: string): void {
  try {
    writeFileSync(path, '.', { flag: 'r+' });
  } catch {
    // The contender has stepped back for the moment.
  }
}

function lockedError(ticket: string, timeout: number): RingdaqError {
  return new RingdaqError(
    'ERR_BUSY',
    `The store is still in use after ${timeout} ms. Try again, or open it with a longer ` +
      `lockTimeout. If no program is using it, delete ${ticket}`,
  );
}
