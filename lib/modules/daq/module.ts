import { resolve } from 'node:path';
import type { Provenance } from '../../ring/mapping.js';
import type { Ring, RingHandle } from '../../ring/ring.js';
import { startConsumer } from '../../ring/start.js';
import type { ModuleSource } from '../../sequence/context.js';
import { writeStderr } from '../../sequence/output.js';
import type { CallerSide } from '../../sequence/run-hook.js';
import { checkObject, checkString } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { ownModule } from '../own-module.js';

/** Options of {@link Acquisition.luaModule}. */
export interface LuaModuleOptions {
  /** The folder below which `save` writes, made when first needed. Without it, `save` fails. */
  out?: string | undefined;
}

/** @internal What the thread that runs the steps is told of a stream. */
export interface DaqData {
  ringHandle: RingHandle<NumberArray>;
  provenance: Provenance;
  /** Whether frames arrive at their own pace, and so can be stale. */
  live: boolean;
  out: string | undefined;
  /** The thread whose event loop reads the source, if one does. */
  feedingThread: number | undefined;
  /** The run's reader, unless the call that started the run could not get one. */
  transferredReader?: number;
}

/** @internal What the steps' thread can call. */
export interface DaqFunctions {
  /** Shows a warning at once, and keeps it for the record of the run. */
  warn(text: string): void;
}

/**
 * The value for `context.setupModule` that gives a sequence the table `daq` on this ring.
 * Each run goes on where the last one stopped.
 */
export function luaModule(ring: Ring<NumberArray>, options: LuaModuleOptions = {}): ModuleSource {
  const { out } = checkObject('options', options);
  const { provenance, live, fedByEventLoop } = ring.mapping;
  const data: DaqData = {
    ringHandle: ring.handle,
    provenance,
    live,
    out: out === undefined ? undefined : resolve(checkString('out', out)),
    feedingThread: fedByEventLoop ? threadId() : undefined,
  };
  const { rate = null, channelNames, units } = ring;
  const description = { name: provenance.source, rate, channelNames, units };
  return ownModule('daq', () => startRun(ring, data, description));
}

/** @internal */
export function threadId(): number {
  return process.getBuiltinModule('node:worker_threads').threadId;
}

/** @internal */
export function startRunReader(ring: Ring<NumberArray>) {
  return startConsumer(ring, {}, 'the sequence', true).reader;
}

function startRun(ring: Ring<NumberArray>, data: DaqData, description: object): CallerSide {
  const transfer = transferRunReader(ring);
  const ownWarnings: string[] = [];
  const functions = {
    warn(text) {
      ownWarnings.push(text);
      writeStderr(`warning: ${text}\n`);
    },
  } satisfies DaqFunctions;
  return {
    data: { ...data, transferredReader: transfer?.handle },
    functions,
    describe() {
      const { lost, losses } = ring;
      const warnings = [...ring.warnings, ...ownWarnings];
      return {
        source: { ...description, firstFrame: transfer?.position ?? null, lost, losses, warnings },
      };
    },
    close: () => transfer?.cancel(),
  };
}

function transferRunReader(ring: Ring<NumberArray>) {
  try {
    const reader = startRunReader(ring);
    return { position: reader.position, ...reader.transfer() };
  } catch {
    // The ring is closed or has no slot left. The run's thread tries again, and reports that.
    return undefined;
  }
}
