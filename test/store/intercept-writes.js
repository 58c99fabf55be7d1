// Reports each call that is about to change the file system.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

/**
 * `before(name, ...args)` may throw in place of the call, and its own calls are not reported.
 * Returns the function that ends this.
 */
export function interceptWrites(before) {
  let inside = false;
  // The wrappers stay, since Node's own modules may have taken hold of them.
  let ended = false;
  const wrap = (owner, name, applies = () => true) => {
    const original = owner[name];
    owner[name] = function (...args) {
      if (!ended && !inside && applies(...args)) {
        inside = true;
        try {
          before(name.replace('Sync', ''), ...args);
        } finally {
          inside = false;
        }
      }
      return original.apply(this, args);
    };
  };
  for (const name of ['mkdir', 'writeFile', 'rename', 'rm', 'chmod', 'link', 'copyFile']) {
    wrap(fs, `${name}Sync`);
    wrap(fs.promises, name);
  }
  wrap(fs.promises, 'open', (_, flags) => flags.includes('w'));
  syncBuiltinESMExports();
  return () => {
    ended = true;
  };
}
