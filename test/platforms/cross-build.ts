import { availableParallelism } from 'node:os';
import { succeed } from '../package/support.js';
import { root } from '../support/processes.js';

/**
 * Configures the project's own CMake files for another system, with what cmake-js would pass.
 * Nothing is optimised, which halves the time. Gives the build folder.
 */
export async function configure(name, settings, options) {
  const folder = `${root}build/platforms/${name}`;
  const headers = ['node-api-headers/include', 'node-addon-api'];
  const all = {
    CMAKE_JS_VERSION: '8',
    CMAKE_JS_INC: headers.map((path) => `${root}node_modules/${path}`).join(';'),
    CMAKE_TRY_COMPILE_TARGET_TYPE: 'STATIC_LIBRARY',
    CMAKE_EXPORT_COMPILE_COMMANDS: 'ON',
    RINGDAQ_WERROR: 'ON',
    ...settings,
  };
  const definitions = Object.entries(all).map(([key, value]) => `-D${key}=${value}`);
  await succeed(['cmake', '-B', folder, '-G', 'Ninja', ...definitions], options);
  return folder;
}

/** Builds the given files of a build folder, or by default everything. */
export async function build(folder, files = [], options = {}) {
  const jobs = String(availableParallelism());
  await succeed(['ninja', '-C', folder, '-k', '0', '-j', jobs, ...files], options);
}
