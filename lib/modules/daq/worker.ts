// The SetupModule behind `luaModule()`. It is loaded in the thread that runs the steps.
import type { Host } from '../../sequence/context.js';
import { Daq } from './daq.js';
import type { DaqData } from './module.js';

export function open(data: DaqData, host: Host): Daq {
  return new Daq(data, host);
}

export default function globals(daq: Daq) {
  return daq.globals;
}

export function close(daq: Daq): void {
  daq.close();
}
