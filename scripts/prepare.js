// npm runs this when it installs the package from a git URL, which has no binaries, and then packs
// the result. So the binary has to go where a published package has its own.
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildLib } from './build-lib.js';
import { buildNative } from './build-native.js';
import { root } from './support.js';

const folder = join(root, 'prebuilds', `${process.platform}-${process.arch}`);
if (!existsSync(folder)) {
  const addon = await buildNative('build');
  mkdirSync(folder, { recursive: true });
  copyFileSync(join(root, addon), join(folder, 'ringdaq.node'));
}
await buildLib();
