import { execFileSync } from 'node:child_process';
import { fail, root } from './support.js';

/** The newest version of each library that a binary may ask for, as Node's own binaries do. */
const NEWEST = new Map([
  ['GLIBC', '2.28'],
  ['GCC', '7.0.0'],
]);

/**
 * Ends the script unless the binary would load on the oldest Linux that Node itself runs on.
 * @param {string} binary
 */
export function checkSymbols(binary) {
  const options = ['--dyn-syms', '--version-info', '--dynamic', '--wide', binary];
  const listing = execFileSync('readelf', options, { cwd: root, encoding: 'utf8' });
  const needs = [...listing.matchAll(/(?:UND \S+@|Name: )([A-Z]+)_(\S+)/g)];
  if (needs.length === 0) fail(`readelf shows no versioned symbol in ${binary}`);

  const faults = needs
    .filter(([, library, version]) => {
      const newest = NEWEST.get(library);
      return !newest || version.localeCompare(newest, 'en', { numeric: true }) > 0;
    })
    .map(([line]) => line.replace(/^\S+ /, ''));
  if (listing.includes('[libstdc++')) faults.push('libstdc++');
  if (faults.length > 0) {
    fail(`${binary} needs more than glibc 2.28; see native/release:\n  ${faults.join('\n  ')}`);
  }
}
