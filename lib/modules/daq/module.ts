import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Provenance } from '../../ring/mapping.js';
import type { Ring, RingHandle } from '../../ring/ring.js';
import { startConsumer } from '../../ring/start.js';
import type { ModuleSource } from '../../sequence/context.js';
import { type CallerSide, ON_RUN_START, type RunHook } from '../../sequence/run-hook.js';
import { checkObject, checkString } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { packagePath } from '../../support/package-path.js';

/** Options of {@link Acquisition.luaModule}. */
export interface LuaModuleOptions {
  /** The folder below which `save` writes, made when first needed. Without it, `save` fails. */
  out?: string | undefined;
}

/** @internal What the thread that runs the steps is told of a stream. */
export interface DaqData {
  ringHandle: RingHandle<NumberArray>;
  provenance: Provenance;
  out: string | undefined;
  /** The thread whose event loop reads the source, if one does. */
  feedingThread: number | undefined;
  /** The run's reader, unless the call that started the run could not get one. */
  transferredReader?: number;
}

/**
 * The value for `context.setupModule` that gives a sequence the table `daq` on this ring.
 * Each run goes on where the last one stopped.
 */
export function luaModule(ring: Ring<NumberArray>, options: LuaModuleOptions = {}): ModuleSource {
  const { out } = checkObject('options', options);
  const { provenance, fedByEventLoop } = ring.mapping;
  const data: DaqData = {
    ringHandle: ring.handle,
    provenance,
    out: out === undefined ? undefined : resolve(checkString('out', out)),
    feedingThread: fedByEventLoop ? threadId() : undefined,
  };
  const url = pathToFileURL(packagePath('dist/modules/daq/worker.js')).href;
  const module = { url, data, [ON_RUN_START]: () => startRun(ring, data) } satisfies ModuleSource &
    RunHook;
  return module;
}

/** @internal */
export function threadId(): number {
  return process.getBuiltinModule('node:worker_threads').threadId;
}

/** @internal */
export function startRunReader(ring: Ring<NumberArray>) {
  return startConsumer(ring, {}, 'the sequence', true).reader;
}

function startRun(ring: Ring<NumberArray>, data: DaqData): CallerSide | undefined {
  try {
    const { handle, cancel } = startRunReader(ring).transfer();
    return { data: { ...data, transferredReader: handle }, close: cancel };
  } catch {
    // The ring is closed or has no slot left. The run's thread tries again, and reports that.
    return undefined;
  }
}
