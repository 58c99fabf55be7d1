import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { SampleStream } from '../../acquire/stream.js';
import { type Bookmark, bookmarkOf, markedPosition } from '../../captures/bookmark.js';
import type { RingHandle } from '../../ring/ring.js';
import type { ModuleSource } from '../../sequence/context.js';
import { ON_RUN_START, type RunHook } from '../../sequence/run-hook.js';
import { checkObject, checkString } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { packagePath } from '../../support/package-path.js';
import { type KeptPlace, keepPlace } from './place.js';

/** Options of {@link Acquisition.luaModule}. */
export interface LuaModuleOptions {
  /** The folder below which `save` writes, made when first needed. Without it, `save` fails. */
  out?: string | undefined;
}

/** @internal What the thread that runs the steps is told of a stream. */
export interface DaqData
  extends Pick<SampleStream, 'source' | 'format' | 'channelNames' | 'lossHandle'> {
  ringHandle: RingHandle<NumberArray>;
  bookmark: Bookmark;
  out: string | undefined;
  /** The thread whose event loop reads the source, if one does. */
  feedingThread: number | undefined;
  place?: KeptPlace;
}

/**
 * The value for `context.setupModule` that gives a sequence the table `daq` on this stream.
 * Each run goes on where the last one stopped.
 */
export function luaModule(stream: SampleStream, options: LuaModuleOptions = {}): ModuleSource {
  const { out } = checkObject('options', options);
  const { ring, source, format, channelNames, lossHandle } = stream;
  const data: DaqData = {
    ringHandle: ring.handle,
    bookmark: bookmarkOf(ring),
    source,
    format,
    channelNames,
    lossHandle,
    out: out === undefined ? undefined : resolve(checkString('out', out)),
    feedingThread: stream.needsEventLoop ? threadId() : undefined,
  };
  const url = pathToFileURL(packagePath('dist/modules/daq/worker.js')).href;
  const module = { url, data, [ON_RUN_START]: () => reserve(data) } satisfies ModuleSource &
    RunHook;
  return module;
}

/** @internal */
export function threadId(): number {
  return process.getBuiltinModule('node:worker_threads').threadId;
}

function reserve(data: DaqData) {
  try {
    const { place, release } = keepPlace(data.ringHandle, markedPosition(data.bookmark) ?? 0);
    return { data: { ...data, place }, close: release };
  } catch {
    // The ring is closed or has no seat left, which the run reports when it comes to join.
    return undefined;
  }
}
