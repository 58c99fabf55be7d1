import { existsSync } from 'node:fs';

/** Whether Debian's Python has a module. Its tests skip without it, but never in CI. */
export function hasPythonModule(name) {
  if (process.env.CI || existsSync(`/usr/lib/python3/dist-packages/${name}`)) return true;
  console.warn(`Skipping the tests that need the Python module ${name}`);
  return false;
}
