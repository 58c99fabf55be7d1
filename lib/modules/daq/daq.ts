import type { LossLog } from '../../acquire/stream.js';
import { markedPosition, moveBookmark } from '../../captures/bookmark.js';
import type { Span } from '../../captures/capture.js';
import { type EdgeRule, type Extent, type Outcome, Scanner } from '../../captures/scanner.js';
import { type LuaArgument, type LuaValue, multiple } from '../../lua/values.js';
import { Ring } from '../../ring/ring.js';
import type { Host } from '../../sequence/context.js';
import { addon } from '../../support/addon.js';
import { checkInteger } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { RingdaqError } from '../../support/errors.js';
import { checkFields, type Fields, timeoutOf } from './arguments.js';
import { type DaqData, threadId } from './module.js';
import { takePlace } from './place.js';
import { Window, type WindowSource } from './window.js';

const RULE = ['level', 'channel', 'slope', 'hysteresis', 'holdoff'] as const;
const CAPTURE_OPTIONS = [...RULE, 'pre', 'post', 'timeout'] as const;

/** The share of the ring that stays behind the position, since the next `pre` is not known yet. */
const HISTORY = 1 / 8;

/** Lua's `daq` for one run. The position and the detector are here, so they outlast each step. */
export class Daq {
  readonly globals: Record<string, LuaValue>;
  readonly #data: DaqData;
  readonly #host: Host;
  readonly #log: LossLog;
  readonly #ring: Ring<NumberArray>;
  readonly #scanner: Scanner;
  readonly #source: WindowSource;
  #rule: Record<(typeof RULE)[number], unknown> | undefined;

  constructor(data: DaqData, host: Host) {
    if (data.feedingThread === threadId()) {
      throw new RingdaqError(
        'ERR_UNSUPPORTED',
        `execute() would block the event loop that reads ${data.source}; use an Executor`,
      );
    }
    const log = new (addon().LossLog)(data.lossHandle);
    const ring = openRing(data);
    try {
      // From an explicit position, so that the reader counts what it comes too late for.
      const reader = ring.reader({ from: data.place?.from ?? markedPosition(data.bookmark) ?? 0 });
      this.#scanner = new Scanner(ring, reader, log, Math.floor(ring.capacity * HISTORY));
    } catch (error) {
      ring.close();
      throw error;
    }
    if (data.place) takePlace(data.place);
    const missed = this.#scanner.reader.lost;
    if (missed > 0) log.warn(`${missed} frames went by before the sequence began to read`);
    const { channels, rate } = ring;
    this.#data = data;
    this.#host = host;
    this.#log = log;
    this.#ring = ring;
    this.#source = { ...data, host, channels, rate };
    this.globals = {
      daq: {
        rate: rate && host.wide(rate),
        channels,
        names: data.channelNames,
        capture: (options: LuaArgument) => this.#capture(options),
        read: (frames: LuaArgument, timeout: LuaArgument) => this.#read(frames, timeout),
        position: () => host.wide(this.#scanner.position),
        lost: () => host.wide(this.#log.total() + missed),
      },
    };
  }

  close(): void {
    this.#scanner.close();
    this.#ring.close();
  }

  #capture(argument: LuaArgument) {
    const options = checkFields('daq.capture', argument, CAPTURE_OPTIONS);
    const timeout = timeoutOf(options.timeout);
    const { pre, post } = this.#scanner.checkExtent(options as Extent);
    const channel = this.#detect(options);
    return this.#await(() => this.#scanner.capture(pre, post), timeout, channel);
  }

  #read(count: LuaArgument, timeout: LuaArgument) {
    const frames = checkInteger('the number of frames', count, 1);
    this.#scanner.checkFits('the number of frames', frames);
    const seconds =
      typeof timeout === 'object' ? checkFields('daq.read', timeout, ['timeout']).timeout : timeout;
    return this.#await(() => this.#scanner.read(frames), timeoutOf(seconds), 0);
  }

  /** Keeps the detector for as long as the rule stays the same. Gives its channel, from 0. */
  #detect(options: Fields<(typeof RULE)[number]>): number {
    const { level, slope = 'rising', hysteresis = 0, holdoff = 0 } = options;
    const channel = checkInteger('channel', options.channel ?? 1, 1, this.#ring.channels) - 1;
    const rule = { level, channel, slope, hysteresis, holdoff };
    const old = this.#rule;
    if (!old || RULE.some((name) => rule[name] !== old[name])) {
      this.#scanner.detect(rule as EdgeRule);
      this.#rule = rule;
    }
    return channel;
  }

  #await(attempt: () => Outcome<Span>, timeout: number, channel: number) {
    const scanner = this.#scanner;
    const look = () => {
      const outcome = attempt();
      // Not only at the end of the run: a thread that has to be ended never gets there.
      moveBookmark(this.#data.bookmark, scanner.position);
      return outcome;
    };
    let outcome = look();
    if (outcome === 'more') {
      this.#host.wait((slice) => {
        scanner.reader.settleSync(scanner.needed, { timeout: slice });
        outcome = look();
        return outcome !== 'more';
      }, timeout);
    }
    if (typeof outcome === 'object') return new Window(this.#source, outcome, channel);
    return multiple(null, outcome === 'more' ? 'timeout' : 'ended');
  }
}

function openRing({ ringHandle, source }: DaqData): Ring<NumberArray> {
  try {
    return Ring.open(ringHandle);
  } catch (cause) {
    if ((cause as RingdaqError).code !== 'ERR_STALE_HANDLE') throw cause;
    const message = `The acquisition of ${source} is closed; keep it open until the run has ended`;
    throw new RingdaqError('ERR_CLOSED', message, { cause });
  }
}
