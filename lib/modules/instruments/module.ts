import type { ModuleSource } from '../../sequence/context.js';
import type { CallerSide } from '../../sequence/run-hook.js';
import { checkObject, checkString } from '../../support/checks.js';
import { messageOf, outOfRange } from '../../support/errors.js';
import { ownModule } from '../own-module.js';
import { type InstrumentAddress, parseInstrumentAddress } from './address.js';
import { Instrument } from './instrument.js';

/** @internal What the steps' thread is told. */
export interface InstrumentsData {
  blocksCaller: boolean;
}

/** @internal What the steps' thread can call. */
export type InstrumentFunctions = ReturnType<typeof functionsOf>;

const MAX_INSTRUMENTS = 256;

/** Lua's keywords, and the globals that an instrument must not hide. */
const RESERVED_NAMES = new Set(
  `and break do else elseif end false for function goto if in local nil not or repeat return then
  true until while assert error ipairs math next os pairs pcall print select string table tonumber
  tostring type utf8 xpcall daq on_exit results sleep terminate_sequence`.split(/\s+/),
);

/**
 * The `setupModule` that gives a sequence a global for each SCPI instrument. Each run connects to
 * them before its first step. At its end, it sends their `on_exit` commands and disconnects. It
 * needs an `Executor`.
 *
 * @param addresses By the name of the global: `tcp://HOST:PORT`, `serial://DEVICE?baud=N`, or a
 *   VISA name of either kind.
 * @example instrumentModule({ gen: 'TCPIP::192.168.1.20::5025::SOCKET' })
 */
export function instrumentModule(addresses: Readonly<Record<string, string>>): ModuleSource {
  const entries = Object.entries(checkObject('addresses', addresses));
  if (entries.length > MAX_INSTRUMENTS) {
    throw outOfRange('The number of instruments', `at most ${MAX_INSTRUMENTS}`, entries.length);
  }
  const parsed = entries.map(([name, address]): [string, InstrumentAddress] => [
    checkInstrumentName(name),
    parseInstrumentAddress(checkString(`The address of ${name}`, address)),
  ]);
  return ownModule('instruments', ({ blocksCaller }) =>
    callerSide(
      parsed.map(([name, address]) => new Instrument(name, address)),
      { blocksCaller },
    ),
  );
}

function checkInstrumentName(name: string): string {
  if (/^[A-Za-z]\w{0,63}$/.test(name) && !RESERVED_NAMES.has(name)) return name;
  throw outOfRange(
    "An instrument's name",
    'a free name for a Lua global, such as gen or dmm2',
    name,
  );
}

/** The instruments of each run that has not ended. */
const inUse = new Set<Instrument[]>();

/** A second Ctrl-C, `process.exit()` and an uncaught exception leave no time for an orderly exit. */
function exitAllAtOnce(): void {
  for (const instrument of [...inUse].flat()) instrument.exitAtOnce();
}

function callerSide(instruments: Instrument[], data: InstrumentsData): CallerSide {
  if (inUse.size === 0) process.on('exit', exitAllAtOnce);
  inUse.add(instruments);
  return {
    data,
    functions: functionsOf(instruments),
    describe: () => ({
      instruments: Object.fromEntries(instruments.map((each) => [each.name, each.describe()])),
    }),
    async exit(timeout) {
      const outcomes = await Promise.allSettled(instruments.map((each) => each.exit(timeout)));
      return outcomes.flatMap((each) => (each.status === 'rejected' ? messageOf(each.reason) : []));
    },
    close() {
      inUse.delete(instruments);
      if (inUse.size === 0) process.off('exit', exitAllAtOnce);
    },
  };
}

/** Instruments go by their index. */
function functionsOf(instruments: Instrument[]) {
  return {
    async open() {
      await Promise.all(instruments.map((each) => each.open()));
      return instruments.map(({ name, identity }) => ({ name, identity }));
    },
    write: (index: number, ...args: Parameters<Instrument['write']>) =>
      instruments[index].write(...args),
    query: (index: number, ...args: Parameters<Instrument['query']>) =>
      instruments[index].query(...args),
    addExitCommand: (index: number, command: Buffer) => instruments[index].addExitCommand(command),
  };
}
