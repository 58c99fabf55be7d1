// The SetupModule behind `luaModule()`. It is loaded in the thread that runs the steps.
import type { OwnHost } from '../../sequence/run-hook.js';
import { Daq } from './daq.js';
import type { DaqData, DaqFunctions } from './module.js';

export function open(data: DaqData, host: OwnHost, caller: DaqFunctions): Daq {
  return new Daq(data, host, caller);
}

export default function globals(daq: Daq) {
  return daq.globals;
}

export function close(daq: Daq): void {
  daq.close();
}
