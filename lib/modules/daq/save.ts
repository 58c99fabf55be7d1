// `w:save(name)`: the one way in which a script writes files, and only below the output folder.
import { lstatSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import type { LuaArgument } from '../../lua/values.js';
import { containerOf, EXTENSIONS, fileFormatOf, type Shape } from '../../record/format.js';
import { cannotWrite } from '../../record/target.js';
import type { Host } from '../../sequence/context.js';
import { addon } from '../../support/addon.js';
import { checkString } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { outOfRange, RingdaqError, show } from '../../support/errors.js';

const BLOCK_SAMPLES = 1 << 17;
const MAX_NAME_LENGTH = 1024;

/** The file appears whole or not at all, and replaces one of the same name. */
export function save(
  name: LuaArgument,
  samples: NumberArray,
  shape: Shape,
  { out, host }: { out: string | undefined; host: Host },
): void {
  const text = checkString('the name', name);
  const parts = partsOf(text);
  const container = containerOf(text);
  if (!container) throw outOfRange('the name', `one that ends in ${EXTENSIONS}`, text);
  const format = fileFormatOf(container, shape);
  if (out === undefined) throw refusal(text, 'no output folder was given (the option out)');

  let drafts: string | undefined;
  try {
    const path = pathBelow(out, parts, text);
    // Renaming onto the name never writes through a hard link that is there.
    drafts = mkdtempSync(join(dirname(path), '.saving-'));
    const draft = join(drafts, parts[parts.length - 1]);
    const file = new (addon().SampleFile)(draft, format);
    try {
      const block = Math.ceil(BLOCK_SAMPLES / format.channels) * format.channels;
      for (let at = 0; at < samples.length; at += block) {
        host.check();
        file.append(samples.subarray(at, at + block));
      }
      file.finish();
    } finally {
      file.close();
    }
    renameSync(draft, path);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? cannotWrite(text, error) : error;
  } finally {
    if (drafts) rmSync(drafts, { recursive: true, force: true });
  }
}

/** Both kinds of slash part a name on every system, so that a sequence means the same on each. */
function partsOf(name: string): string[] {
  if (name.length > MAX_NAME_LENGTH) {
    throw outOfRange('the name', `at most ${MAX_NAME_LENGTH} characters long`, name);
  }
  if (/\p{Cc}/u.test(name)) throw refusal(name, 'the name has a control character');
  if (isAbsolute(name) || /^(\\|[a-z]:)/i.test(name)) {
    throw refusal(name, 'the name must be relative to the output folder');
  }
  const parts = name.split(/[/\\]/).filter((part) => part !== '' && part !== '.');
  // Windows drops the spaces at the end of a name.
  if (parts.some((part) => part.trimEnd() === '..')) {
    throw refusal(name, "'..' could lead out of the output folder");
  }
  return parts;
}

/** Makes the folders on the way, one by one, so as to pass through no link. */
function pathBelow(out: string, parts: string[], name: string): string {
  if (statSync(out, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw cannotWrite(name, `the output folder ${out} is a file`);
  }
  mkdirSync(out, { recursive: true });
  return parts.reduce((folder, part, index) => {
    const path = join(folder, part);
    const status = lstatSync(path, { throwIfNoEntry: false });
    if (status?.isSymbolicLink()) {
      throw refusal(
        name,
        `${show(part)} is a symbolic link, which could lead out of the output folder`,
      );
    }
    if (!status && index < parts.length - 1) mkdirSync(path, { recursive: true });
    return path;
  }, out);
}

function refusal(name: string, reason: string): RingdaqError {
  return new RingdaqError('ERR_UNSAFE_PATH', `Cannot save ${show(name)}: ${reason}`);
}
