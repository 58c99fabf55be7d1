// Builds the native addon with cmake-js and CMake.
import { existsSync, utimesSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fail, isInstalled, isStale, root, run, runInBackground } from './support.js';

function requireToolchain() {
  const missing = [];
  const compilers = process.env.CXX ? [process.env.CXX] : ['c++', 'g++', 'clang++'];
  // On Windows cmake-js looks for Visual Studio itself, and says so if there is none.
  if (process.platform !== 'win32') {
    if (!compilers.some(isInstalled)) missing.push(`a C++20 compiler (${compilers.join(', ')})`);
    if (!['make', 'ninja'].some(isInstalled)) missing.push('make');
  }
  if (!isInstalled('cmake')) missing.push('CMake');
  if (missing.length === 0) return;
  fail(`Cannot build the native core of ringdaq. Not found: ${missing.join('; ')}.
  Debian, Ubuntu   sudo apt install build-essential cmake
  Fedora           sudo dnf install gcc-c++ make cmake
  Alpine           sudo apk add build-base linux-headers cmake
  macOS            xcode-select --install && brew install cmake
  Windows          winget install Kitware.CMake Microsoft.VisualStudio.2022.BuildTools`);
}

/**
 * Builds the addon in `folder`, unless it is newer than its sources.
 * @param {string} folder
 * @param {Record<string, string | boolean>} [settings] For CMake; they count on the first build.
 * @returns The addon's path, relative to the package.
 */
export async function buildNative(folder, settings = {}) {
  const addon = `${folder}/Release/ringdaq.node`;
  if (!isStale(addon, ['CMakeLists.txt', 'native'])) return addon;
  requireToolchain();

  if (!existsSync(join(root, addon))) {
    const cmakeJs = createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js');
    // Warnings stop the project's own CI, never a user whose compiler is newer than ours.
    const all = { RINGDAQ_WERROR: process.env.RINGDAQ_WERROR === '1', ...settings };
    const options = Object.entries(all).map(([name, value]) => `--CD${name}=${value}`);
    run(process.execPath, [
      cmakeJs,
      'configure',
      '--out',
      folder,
      '--log-level',
      'warn',
      ...options,
    ]);
  }
  const jobs = String(availableParallelism());
  await runInBackground('cmake', ['--build', folder, '--config', 'Release', '-j', jobs]);
  // A change that needed no relinking must not look stale for ever.
  utimesSync(join(root, addon), new Date(), new Date());
  return addon;
}
