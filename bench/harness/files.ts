import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The path of a file of these blocks. It is in the cache, and is removed when the process ends. */
export function cachedFile(name: string, blocks: Iterable<string | NodeJS.TypedArray>): string {
  const folder = mkdtempSync(join(tmpdir(), 'ringdaq-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const path = join(folder, name);
  const file = openSync(path, 'w');
  for (const block of blocks) writeFileSync(file, block);
  fsyncSync(file); // or the disk would be busy during the rounds
  closeSync(file);
  return path;
}
