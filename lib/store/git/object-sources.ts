// Where isomorphic-git looks for objects, and what it takes for it to read thousands quickly.
import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { FileSystem } from 'isomorphic-git/models';
import { readIfPresent } from '../files.js';

/** The arguments of isomorphic-git's calls for one repository. */
export interface Source {
  fs: typeof fs;
  gitdir: string;
  cache: Record<symbol, unknown>;
  /** Our own field: roughly how many bytes {@link cacheDeltaBases} has let the cache keep. */
  cachedBytes: number;
}

const MAX_CACHED_BYTES = 64 * 2 ** 20;

/** The repository, and those that it borrows objects from, as after `git clone --shared`. */
export function sourcesOf(gitdir: string): Source[] {
  const gitdirs = new Set([gitdir]);
  for (const each of gitdirs) {
    const objects = join(each, 'objects');
    for (const line of readIfPresent(join(objects, 'info', 'alternates'))?.split(/\r?\n/) ?? []) {
      if (line && !line.startsWith('#')) gitdirs.add(dirname(resolve(objects, line)));
    }
  }
  const reader = cachingFileSystem();
  return Array.from(gitdirs, (each) => ({ fs: reader, gitdir: each, cache: {}, cachedBytes: 0 }));
}

/**
 * Call after each object that came from a pack. git packs similar files as chains of up to 50
 * deltas. isomorphic-git caches their links only once a pack's `readDepth` exceeds 3, and never sets
 * that field for a pack with an index. It then inflates the whole chain again for each object.
 * If a later release has other fields, this does nothing.
 */
export async function cacheDeltaBases(source: Source, bytesRead: number): Promise<void> {
  source.cachedBytes += bytesRead;
  const full = source.cachedBytes > MAX_CACHED_BYTES;
  if (full) source.cachedBytes = 0;
  for (const key of Object.getOwnPropertySymbols(source.cache)) {
    const packs = source.cache[key];
    for (const loading of packs instanceof Map ? packs.values() : []) {
      const pack = await loading;
      if (!pack?.offsetCache) continue;
      pack.readDepth ||= 4;
      if (full) pack.offsetCache = {};
    }
  }
}

/**
 * For each object, isomorphic-git looks at the repository's folder, tries a file and lists the
 * packs. Through Node's thread pool, those calls would take most of the time.
 */
function cachingFileSystem(): typeof fs {
  const promises = {
    ...fs.promises,
    stat: memoized((path) => fs.promises.stat(path)),
    readdir: memoized((path) => fs.promises.readdir(path)),
    readFile: async (path = '') => {
      // Packs can be too large to read without letting the event loop turn.
      if (/\.(?:pack|idx)$/.test(path)) return fs.promises.readFile(path);
      return fs.existsSync(path) ? fs.readFileSync(path) : undefined;
    },
  };
  // Wrapped once here, or each call would wrap it anew. The declared types do not know of that.
  return new FileSystem({ promises }) as FileSystem & typeof fs;
}

function memoized<T>(call: (path: string) => T): (path: string) => T {
  const results = new Map<string, T>();
  return (path) => {
    if (!results.has(path)) results.set(path, call(path));
    return results.get(path) as T;
  };
}
