import { resolve } from 'node:path';
import type { Addon } from '../../binding.js';
import { type ErrorCode, messageOf, RingdaqError, rangeError } from './errors.js';
import { packagePath, packageRequire } from './package-path.js';

let loaded: Addon | undefined;

/** The native core, loaded on first use. */
export function addon(): Addon {
  loaded ??= load();
  return loaded;
}

/** The binary that this machine uses. */
export function addonPath(): string {
  if (process.env.RINGDAQ_ADDON) return resolve(process.env.RINGDAQ_ADDON);
  const finder: { path(folder: string): string } = packageRequire()('node-gyp-build');
  return finder.path(packagePath('.'));
}

function load(): Addon {
  let binary: Addon;
  try {
    binary = packageRequire()(addonPath());
  } catch (cause) {
    const build = `npx --yes cmake-js@8 compile --directory "${resolve(packagePath('.'))}"`;
    throw new RingdaqError(
      'ERR_ADDON_LOAD',
      `ringdaq has no working binary for ${process.platform}-${process.arch}: ` +
        `${messageOf(cause).split('\n')[0]}\nWith CMake and a C++20 compiler, this builds one:\n  ${build}`,
      { cause },
    );
  }
  binary.setErrorFactory(nativeError);
  return binary;
}

/** The error that a code and message from C++ stand for. */
function nativeError(code: ErrorCode, message: string): Error {
  if (code === 'ERR_INVALID_TYPE') return Object.assign(new TypeError(message), { code });
  if (code === 'ERR_OUT_OF_RANGE') return rangeError(message);
  return new RingdaqError(code, message);
}
