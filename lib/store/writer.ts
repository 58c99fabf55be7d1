// Writing within a store: never outside it, never half a file, and with the permissions that git
// would give in a shared repository.
import { randomUUID } from 'node:crypto';
import { chmodSync, mkdirSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { RingdaqError } from '../support/errors.js';
import { entryAt, flushFiles, flushFolder, forEachPaced, hasCode, privatePaths } from './files.js';
import { readConfig } from './git/config.js';
import { sharedMode } from './git/permissions.js';

export class StoreWriter {
  /** A real path. */
  readonly root: string;
  readonly #sharedMode: ReturnType<typeof sharedMode>;

  constructor(root: string) {
    this.root = root;
    this.#sharedMode = sharedMode(readConfig(join(root, '.git')).get('core.sharedrepository'));
  }

  /** Makes a folder within the store unless it exists. Refuses one that a link puts elsewhere. */
  makeFolder(folder: string): void {
    if (!entryAt(folder)) {
      this.makeFolder(dirname(folder));
      try {
        mkdirSync(folder);
        this.share(folder);
        return;
      } catch (error) {
        // git, or another thread that does not hold the lock yet, was quicker.
        if (!hasCode(error, 'EEXIST')) throw error;
      }
    }
    const real = realpathSync(folder);
    if (join(real, sep).startsWith(join(this.root, sep))) return;
    throw new RingdaqError(
      'ERR_UNSAFE_PATH',
      `${folder} leads to ${real}, outside the store. Replace the link with a real folder`,
    );
  }

  /** Writes a file that does not exist yet, in a folder from {@link makeFolder}. Does not flush it. */
  createFile(path: string, content: string | Uint8Array): void {
    writeFileSync(path, content, { flag: 'wx' });
    this.share(path);
  }

  /** Replaces a file in one step, its content on disk first. The store's lock must be held. */
  replaceFile(path: string, content: string | Uint8Array): Promise<void> {
    return this.replaceFiles([[path, content]]);
  }

  /** As {@link replaceFile} for each path and content, at a fraction of the cost. */
  async replaceFiles(files: Iterable<[string, string | Uint8Array]>): Promise<void> {
    const { work, temporary } = privatePaths(this.root);
    this.makeFolder(work);
    const targets = new Map<string, string>();
    await forEachPaced(files, ([path, content]) => {
      const written = `${temporary}-${randomUUID()}`;
      this.createFile(written, content);
      targets.set(written, path);
    });
    await flushFiles(targets.keys());

    const folders = new Set(Array.from(targets.values(), (path) => dirname(path)));
    for (const folder of folders) this.makeFolder(folder);
    await forEachPaced(targets, ([written, path]) => renameSync(written, path));
    for (const folder of folders) await flushFolder(folder);
  }

  /** Gives a file or folder that we have just made the permissions of `core.sharedRepository`. */
  share(path: string): void {
    if (this.#sharedMode) chmodSync(path, this.#sharedMode(statSync(path)));
  }
}
