import { addonPath } from './addon.js';
import { packagePath } from './package-path.js';

/** The folder that holds `ringdaq.h`, for a compiler's `-I`. */
export function includePath(): string {
  return packagePath('native/include');
}

/** The binary that has the functions of `ringdaq.h`. Give it to the linker as it is. */
export function libraryPath(): string {
  return addonPath();
}
