// `w:save(name)`: the one way in which a script writes files, and only below the output folder.
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import type { FileOptions } from '../../../binding.js';
import type { Span } from '../../captures/capture.js';
import { calibrationOf, isCalibrated } from '../../dsp/calibration.js';
import { hasSidecar, sidecarPathOf } from '../../formats/sidecar.js';
import { dataPathOf } from '../../formats/sigmf/names.js';
import { containerOf, EXTENSIONS } from '../../formats/table.js';
import type { LuaArgument } from '../../lua/values.js';
import { fileOptionsOf } from '../../record/file-options.js';
import type { RingReader } from '../../ring/reader.js';
import type { Ring } from '../../ring/ring.js';
import type { Host } from '../../sequence/context.js';
import { addon } from '../../support/addon.js';
import { cannotWrite } from '../../support/cannot-write.js';
import { checkString } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { outOfRange, RingdaqError, show } from '../../support/errors.js';

const BLOCK_SAMPLES = 1 << 17;
const MAX_NAME_LENGTH = 1024;

/** What all windows of a run have in common. */
export interface WindowSource {
  ring: Ring<NumberArray>;
  reader: RingReader<NumberArray>;
  host: Host;
  /** The folder below which files are saved. */
  out: string | undefined;
}

/**
 * The file appears whole or not at all, and replaces one of the same name.
 * @param channel The one to save, or undefined for all.
 */
export function save(
  name: LuaArgument,
  span: Span,
  channel: number | undefined,
  source: WindowSource,
): void {
  const { ring, out } = source;
  const text = checkString('the name', name);
  const parts = partsOf(dataPathOf(text));
  const container = containerOf(text);
  if (!container) throw outOfRange('the name', `one that ends in ${EXTENSIONS}`, text);
  if (out === undefined) throw refusal(text, 'no output folder was given (the option out)');
  const frames = span.samples.length / ring.channels;
  const withSidecar = container === 'sigmf' || span.gap || needsSidecar(ring);

  let drafts: string | undefined;
  try {
    const path = pathBelow(out, parts, text);
    // Renaming onto the name never writes through a hard link that is there.
    drafts = mkdtempSync(join(dirname(path), '.saving-'));
    const draft = join(drafts, parts[parts.length - 1]);
    const options = fileOptionsOf(ring, { path: draft, container });
    if (!withSidecar) options.sidecarPath = undefined;
    write(options, { start: span.start, frames, channel }, source);

    // The old file's sidecar would misdescribe the new one.
    if (hasSidecar(path)) rmSync(sidecarPathOf(path));
    // A SigMF archive contains its metadata, and so leaves no sidecar.
    const hasNewSidecar = existsSync(sidecarPathOf(draft));
    if (hasNewSidecar && lstatSync(sidecarPathOf(path), { throwIfNoEntry: false })) {
      const fault = `${show(sidecarPathOf(text))} exists, and is no sidecar; choose another name`;
      throw new RingdaqError('ERR_FILE_EXISTS', fault);
    }
    if (hasNewSidecar) renameSync(sidecarPathOf(draft), sidecarPathOf(path));
    renameSync(draft, path);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? cannotWrite(text, error) : error;
  } finally {
    if (drafts) rmSync(drafts, { recursive: true, force: true });
  }
}

/** Whether the samples alone would be misread. */
function needsSidecar(ring: Ring<NumberArray>): boolean {
  return (
    ring.complex ||
    ring.units.some((unit, index) => unit || isCalibrated(calibrationOf(ring, index)))
  );
}

function write(
  options: FileOptions,
  { start, frames, channel }: { start: number; frames: number; channel: number | undefined },
  { ring, reader, host }: WindowSource,
): void {
  const { native, origin } = reader.events;
  const file = new (addon().FrameFile)(native, options, channel);
  try {
    const block = Math.ceil(BLOCK_SAMPLES / ring.channels);
    for (let done = 0; done < frames; done += block) {
      host.check();
      file.append(native, origin + start + done, Math.min(block, frames - done));
    }
    file.finish();
  } finally {
    file.close();
  }
}

/** Splits at both kinds of slash on every system, so that a sequence means the same on each. */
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
