// git's objects. isomorphic-git reads them, from packs too. New ones are written here as single
// files, since it would write them in place, where a crash leaves a torn object for good.
import { createHash } from 'node:crypto';
import { lutimesSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import git, { type CommitObject } from 'isomorphic-git';
import { RingdaqError } from '../../support/errors.js';
import { entryAt, hasCode, Pacer } from '../files.js';
import type { StoreWriter } from '../writer.js';
import { damaged } from './layout.js';
import { cacheDeltaBases, type Source, sourcesOf } from './object-sources.js';

export interface GitObject {
  type: 'blob' | 'tree' | 'commit';
  content: Uint8Array;
}

// zlib's result keeps its whole working chunk alive, 16 KiB by default.
const SMALL_CHUNKS = { chunkSize: 1024 };

const headerOf = ({ type, content }: GitObject) => Buffer.from(`${type} ${content.length}\0`);

export function objectId(object: GitObject): string {
  return createHash('sha1').update(headerOf(object)).update(object.content).digest('hex');
}

/** Make one for each operation: it keeps whole packs in memory. */
export class ObjectStore {
  readonly #gitdir: string;
  readonly #pacer = new Pacer();
  #sources: Source[];

  constructor(gitdir: string) {
    this.#gitdir = gitdir;
    this.#sources = sourcesOf(gitdir);
  }

  /** The content of a blob or a tree. */
  read(oid: string): Promise<Uint8Array> {
    return this.#fromAnySource(oid, async (source) => {
      // Only packed objects come back inflated. zlib does the others several times as fast.
      const { format, object } = await git.readObject({ ...source, oid, format: 'deflated' });
      if (format !== 'deflated') {
        await cacheDeltaBases(source, (object as Uint8Array).length);
        return contentOf(format, object as Uint8Array);
      }
      const whole = inflateSync(object, SMALL_CHUNKS);
      if (createHash('sha1').update(whole).digest('hex') !== oid) throw new Error('wrong checksum');
      return contentOf('wrapped', whole);
    });
  }

  readCommit(oid: string): Promise<CommitObject> {
    return this.#fromAnySource(
      oid,
      async (source) => (await git.readCommit({ ...source, oid })).commit,
    );
  }

  hasCommit(oid: string): Promise<boolean> {
    return this.readCommit(oid).then(
      () => true,
      (error) => (error instanceof RingdaqError ? false : Promise.reject(error)),
    );
  }

  /** Stores objects, given by their IDs, and flushes them. */
  write(writer: StoreWriter, objects: Map<string, GitObject>): Promise<void> {
    return writer.replaceFiles(this.#missingFiles(objects));
  }

  *#missingFiles(objects: Map<string, GitObject>): Generator<[string, Uint8Array]> {
    for (const [oid, object] of objects) {
      const path = join(this.#gitdir, 'objects', oid.slice(0, 2), oid.slice(2));
      if (!renew(path))
        yield [path, deflateSync(Buffer.concat([headerOf(object), object.content]), SMALL_CHUNKS)];
    }
  }

  async #fromAnySource<T>(oid: string, read: (source: Source) => Promise<T>): Promise<T> {
    if (this.#pacer.isDue) await this.#pacer.pause();
    let fault = 'is missing';
    // `git gc` may have moved the object to a new pack, so a failure is worth a second look.
    for (const again of [false, true]) {
      if (again) this.#sources = sourcesOf(this.#gitdir);
      for (const source of this.#sources) {
        try {
          return await read(source);
        } catch (error) {
          if (error instanceof Error && 'syscall' in error && !hasCode(error, 'ENOENT'))
            throw error;
          if (!hasCode(error, 'NotFoundError')) fault = 'cannot be read';
        }
      }
    }
    throw damaged(
      `the object ${oid} in ${this.#gitdir} ${fault}`,
      "'git fsck' says more. A clone made with --filter lacks old versions: clone it in full",
    );
  }
}

const contentOf = (format: string, bytes: Uint8Array) =>
  format === 'wrapped' ? bytes.subarray(bytes.indexOf(0) + 1) : bytes;

/** Whether an object's file is there. Its time is set to now, or `git gc` might delete it as unused. */
function renew(path: string): boolean {
  // git does not flush objects, so a power failure can leave one empty.
  if (!entryAt(path)?.size) return false;
  try {
    lutimesSync(path, new Date(), new Date());
    return true;
  } catch {
    return false;
  }
}
