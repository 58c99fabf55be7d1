import type { ModuleSource } from '../../sequence/context.js';
import type { CallerSide } from '../../sequence/run-hook.js';
import { checkObject, checkString } from '../../support/checks.js';
import { messageOf, outOfRange } from '../../support/errors.js';
import { ownModule } from '../own-module.js';
import { type InstrumentAddress, parseInstrumentAddress } from './address.js';
import type { Instrument } from './instrument.js';

/** @internal What the steps' thread is told. */
export interface InstrumentsData {
  blocksCaller: boolean;
}

/** @internal What the steps' thread can call. */
export type InstrumentFunctions = InstrumentsOfRun['functions'];

type NamedAddress = [name: string, address: InstrumentAddress];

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
  const parsed = entries.map(
    ([name, address]): NamedAddress => [
      checkInstrumentName(name),
      parseInstrumentAddress(checkString(`The address of ${name}`, address)),
    ],
  );
  return ownModule(
    'instruments',
    ({ blocksCaller }) => new InstrumentsOfRun(parsed, { blocksCaller }),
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

/** The runs that have not ended. */
const running = new Set<InstrumentsOfRun>();

/** A second Ctrl-C, `process.exit()` and an uncaught exception leave no time for an orderly exit. */
function exitAllAtOnce(): void {
  for (const { instruments } of running) for (const each of instruments) each.exitAtOnce();
}

/** The caller's side of one run. */
class InstrumentsOfRun implements CallerSide {
  readonly data: InstrumentsData;
  /** Empty until `open`, which loads the class. So other programs never load it. */
  instruments: Instrument[] = [];
  readonly #addresses: NamedAddress[];
  #exited = false;

  /** Instruments go by their index. */
  readonly functions = {
    open: () => this.#open(),
    write: (index: number, ...args: Parameters<Instrument['write']>) =>
      this.instruments[index].write(...args),
    query: (index: number, ...args: Parameters<Instrument['query']>) =>
      this.instruments[index].query(...args),
    addExitCommand: (index: number, command: Buffer) =>
      this.instruments[index].addExitCommand(command),
  };

  constructor(addresses: NamedAddress[], data: InstrumentsData) {
    this.#addresses = addresses;
    this.data = data;
    if (running.size === 0) process.on('exit', exitAllAtOnce);
    running.add(this);
  }

  describe() {
    const entries = this.#addresses.map(([name, { text }], index) => [
      name,
      { address: text, identity: this.instruments[index]?.identity ?? null },
    ]);
    return { instruments: Object.fromEntries(entries) };
  }

  async exit(timeout: number): Promise<string[]> {
    this.#exited = true;
    const outcomes = await Promise.allSettled(this.instruments.map((each) => each.exit(timeout)));
    return outcomes.flatMap((each) => (each.status === 'rejected' ? messageOf(each.reason) : []));
  }

  close(): void {
    running.delete(this);
    if (running.size === 0) process.off('exit', exitAllAtOnce);
  }

  /** A thread that takes over from a lost one calls this again. */
  async #open() {
    const { Instrument } = await import('./instrument.js');
    if (this.instruments.length === 0 && !this.#exited) {
      this.instruments = this.#addresses.map((named) => new Instrument(...named));
    }
    await Promise.all(this.instruments.map((each) => each.open()));
    return this.instruments.map(({ name, identity }) => ({ name, identity }));
  }
}
