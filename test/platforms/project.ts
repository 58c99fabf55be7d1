import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { project } from '../package/support.js';
import { root } from '../support/processes.js';

/** A user's project with the built package in it, and `addon` as its only prebuilt binary. */
export function projectWith(addon, platform) {
  const cwd = project();
  const installed = join(cwd, 'node_modules/ringdaq');
  for (const part of ['package.json', 'dist', 'examples']) {
    cpSync(root + part, join(installed, part), { recursive: true });
  }
  cpSync(addon, join(installed, 'prebuilds', platform, 'ringdaq.node'));
  symlinkSync(`${root}node_modules`, join(installed, 'node_modules'));
  return cwd;
}
