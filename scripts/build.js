// Takes a fresh clone to a package that can be imported, redoing only what is stale.
// With --portable it builds the standard-C++ core instead, in build/portable.
import { buildLib } from './build-lib.js';
import { buildNative } from './build-native.js';
import { installPackages } from './support.js';

installPackages();
const native = process.argv.includes('--portable')
  ? buildNative('build/portable', { RINGDAQ_PORTABLE: true })
  : buildNative('build');
// This takes one core, so it runs beside the compilers. If it fails, they still get to finish.
await buildLib().finally(() => native);
