// A lock between threads, processes and machines that is free again as soon as its holder dies.
//
// Each thread that wants it makes a file of its own in one folder, and holds the lock once it sees
// no other. As no name is ever used twice, anyone may delete a dead thread's file without a race,
// which a single lock file does not allow. Of several files the oldest stays, and the owners of the
// others delete them and try again.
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
const TOUCH_INTERVAL_MS = 2_000;
const STALE_AFTER_MS = 30_000;

const REQUEST_FILE = /^\d+-(?<machine>[0-9a-f]+)-(?<task>\d+)-(?<startTime>\d*)-[0-9a-f]+$/;

/**
 * Waits for the lock of an existing folder until `timeout` ms after `since`, and gives the function
 * that releases it.
 */
export async function acquireLock(
  folder: string,
  timeout: number,
  since = performance.now(),
): Promise<() => void> {
  const { machine, task, startTime } = identify();
  const request = [Date.now(), machine, task, startTime, randomBytes(6).toString('hex')].join('-');
  const path = join(folder, request);
  const toucher = setInterval(touch, TOUCH_INTERVAL_MS, path).unref();
  const release = () => {
    clearInterval(toucher);
    rmSync(path, { force: true });
  };

  const deadline = since + timeout;
  try {
    for (;;) {
      writeFileSync(path, '');
      const now = statSync(path).mtimeMs;
      const others = liveRequests(folder, machine, now).filter((other) => other !== request);
      if (others.length === 0) return release;
      if (performance.now() >= deadline) throw lockedError(join(folder, others[0]), timeout);
      if (others.some((other) => other < request)) rmSync(path);
      await sleep(POLL_MS * (0.5 + Math.random()));
    }
  } catch (error) {
    release();
    throw error;
  }
}

function liveRequests(folder: string, machine: string, now: number): string[] {
  return readdirSync(folder).filter((request) => {
    const owner = REQUEST_FILE.exec(request)?.groups;
    if (!owner) return false;
    const path = join(folder, request);
    const alive =
      owner.machine === machine
        ? isRunning(Number(owner.task), owner.startTime)
        : now - (entryAt(path)?.mtimeMs ?? 0) < STALE_AFTER_MS;
    if (!alive) rmSync(path, { force: true });
    return alive;
  });
}

/**
 * Who is asking. On Linux the task is the thread, so that a terminated worker frees the lock, and
 * its start time tells it from a later one of the same number. A machine is wherever those numbers
 * mean the same: one boot, one container.
 */
function identify(): { machine: string; task: number; startTime: string } {
  const digest = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 12);
  try {
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8');
    const machine = digest(boot + readlinkSync('/proc/self/ns/pid'));
    const task = Number(readlinkSync('/proc/thread-self').split('/').at(-1));
    return { machine, task, startTime: taskStatus(task)?.startTime ?? '' };
  } catch {
    return { machine: digest(hostname()), task: process.pid, startTime: '' };
  }
}

function isRunning(task: number, startTime: string): boolean {
  const status = startTime ? taskStatus(task) : undefined;
  if (status) return status.startTime === startTime && !status.zombie;
  try {
    return process.kill(task, 0);
  } catch (error) {
    return hasCode(error, 'EPERM');
  }
}

function taskStatus(task: number): { startTime: string; zombie: boolean } | undefined {
  try {
    // After the name in parentheses come the state and, 19 fields on, the start time: proc(5).
    const stat = readFileSync(`/proc/${task}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { startTime: fields[19], zombie: fields[0] === 'Z' };
  } catch {
    return undefined;
  }
}

function touch(path: string): void {
  try {
    writeFileSync(path, '.', { flag: 'r+' });
  } catch {
    // The file is deleted while an older request goes first.
  }
}

function lockedError(request: string, timeout: number): RingdaqError {
  return new RingdaqError(
    'ERR_BUSY',
    `The store is still in use after ${timeout} ms. Try again, or open it with a longer ` +
      `lockTimeout. If no program is using it, delete ${request}`,
  );
}
