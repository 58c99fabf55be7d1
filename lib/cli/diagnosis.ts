// What `ringdaq doctor` finds out.
import { readFileSync, statfsSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { SlidingBuffer } from '../buffer/sliding-buffer.js';
import { addon, addonPath } from '../support/addon.js';
import { messageOf } from '../support/errors.js';
import { formatBytes } from './format.js';
import { packageVersion } from './version.js';

export interface Fact {
  /** Its name in JSON. */
  key: string;
  title: string;
  value: string | number | boolean | null;
  /** The value for people, if that differs. */
  text?: string;
  advice?: string;
  /** Why ringdaq cannot work here. */
  fault?: string;
}

const MIB = 2 ** 20;

export function diagnose(): Fact[] {
  // Without a limit on the container, Node.js reports 0, undefined or a huge number.
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return [
    { key: 'version', title: 'ringdaq', value: packageVersion() },
    { key: 'node', title: 'Node.js', value: process.versions.node },
    { key: 'platform', title: 'Platform', value: `${process.platform}-${process.arch}` },
    { key: 'cores', title: 'Cores', value: availableParallelism() },
    { key: 'memory', title: 'Memory', value: memory, text: formatBytes(memory) },
    ...nativeCore(),
    ...(process.platform === 'linux' ? linuxLimits() : []),
  ];
}

function nativeCore(): Fact[] {
  try {
    const { portable } = addon();
    const build = portable ? 'portable (standard C++)' : 'Linux (memfd, futex)';
    return [
      { key: 'binary', title: 'Binary', value: addonPath() },
      { key: 'portable', title: 'Build', value: portable, text: build },
      backend(portable),
      { key: 'vectorLevel', title: 'Vector level', value: addon().vectorLevel() },
    ];
  } catch (error) {
    return [{ key: 'binary', title: 'Binary', value: null, text: 'none', fault: messageOf(error) }];
  }
}

function backend(portable: boolean): Fact {
  const fact = { key: 'backend', title: 'Backend' };
  try {
    new SlidingBuffer(Uint8Array, MIB, { backend: 'mirror' }).close();
    return { ...fact, value: 'mirror', text: 'mirror (memory mapped twice)' };
  } catch (error) {
    const advice = portable ? undefined : `Memory cannot be mirrored: ${messageOf(error)}`;
    return { ...fact, value: 'fallback', text: 'fallback (samples stored twice)', advice };
  }
}

function linuxLimits(): Fact[] {
  const limits = attempt(() => readFileSync('/proc/self/limits', 'utf8')) ?? '';
  const softLimit = (name: string) => {
    const value = new RegExp(`^Max ${name} +(\\w+)`, 'm').exec(limits)?.[1];
    return value === 'unlimited' ? Infinity : Number(value);
  };
  const shm = attempt(() => statfsSync('/dev/shm'));
  const udp = sysctl('net.core.rmem_max');
  const mappings = sysctl('vm.max_map_count');
  const openFiles = softLimit('open files');
  const advice =
    'Bursts of UDP packets may overflow the small receive buffer. Raise it with: ' +
    `sudo sysctl -w net.core.rmem_max=${32 * MIB}`;

  return [
    {
      ...limit('udpBuffer', 'UDP receive buffer', udp, 'net.core.rmem_max'),
      advice: udp < 4 * MIB && process.getuid?.() !== 0 ? advice : undefined,
    },
    limit('pipeBuffer', 'Pipe buffer', sysctl('fs.pipe-max-size'), 'fs.pipe-max-size'),
    limit('sharedMemory', 'Named rings', shm ? shm.bavail * shm.bsize : NaN, 'free in /dev/shm'),
    limit('addressSpace', 'Address space', softLimit('address space'), 'ulimit -v'),
    limit('mappings', 'Memory mappings', mappings, 'vm.max_map_count; two for a mirror', String),
    limit('openFiles', 'Open files', openFiles, 'ulimit -n', String),
  ];
}

/** NaN is a limit that cannot be read here. In JSON that is null, as is no limit. */
function limit(
  key: string,
  title: string,
  value: number,
  origin: string,
  format = formatBytes,
): Fact {
  if (Number.isFinite(value)) return { key, title, value, text: `${format(value)} (${origin})` };
  return { key, title, value: null, text: `${value > 0 ? 'unlimited' : 'unknown'} (${origin})` };
}

function sysctl(name: string): number {
  return Number(attempt(() => readFileSync(`/proc/sys/${name.replaceAll('.', '/')}`, 'utf8')));
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
