// The SetupModule behind `instrumentModule()`. It is loaded in the thread that runs the steps.
import type { Blocking, OwnHost } from '../../sequence/run-hook.js';
import { RingdaqError } from '../../support/errors.js';
import { LuaInstrument } from './lua-instrument.js';
import type { InstrumentFunctions, InstrumentsData } from './module.js';

type Globals = Record<string, LuaInstrument>;

export function open(
  { blocksCaller }: InstrumentsData,
  host: OwnHost,
  caller: Blocking<InstrumentFunctions>,
): Globals {
  if (blocksCaller) {
    const message =
      'Sequence.execute() would block the event loop that serves instruments; use an Executor';
    throw new RingdaqError('ERR_UNSUPPORTED', message);
  }
  return Object.fromEntries(
    caller
      .open()
      .map(({ name, identity }, index) => [
        name,
        new LuaInstrument({ host, caller, index, name, identity }),
      ]),
  );
}

export default function globals(instruments: Globals): Globals {
  return instruments;
}
