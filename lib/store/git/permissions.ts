// core.sharedRepository, as git-config(1) describes it.
import type { Stats } from 'node:fs';

const SET_GROUP_ID = 0o2000;

/** The mode for a new file or folder, from the one that it got. Undefined leaves it to the umask. */
export function sharedMode(setting = ''): ((stats: Stats) => number) | undefined {
  if (/^(?:group|true|yes|on|0*1)$/i.test(setting)) return modeWith(0o660, 0o777);
  if (/^(?:all|world|everybody|0*2)$/i.test(setting)) return modeWith(0o664, 0o777);
  if (/^0*[67][0-7]{2}$/.test(setting)) return modeWith(Number.parseInt(setting, 8) & 0o666, 0);
  return undefined;
}

function modeWith(added: number, kept: number): (stats: Stats) => number {
  return (stats) => {
    const mode = (stats.mode & kept) | added;
    if (!stats.isDirectory()) return mode;
    // Whoever may read a folder may enter it, and what is made in it belongs to its group.
    return mode | ((added & 0o444) >> 2) | (mode & 0o060 ? SET_GROUP_ID : 0);
  };
}
