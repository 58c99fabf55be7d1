import { Capture, type Span } from '../../captures/capture.js';
import { type EdgeRule, type Extent, type Outcome, Scanner } from '../../captures/scanner.js';
import { type LuaArgument, type LuaValue, multiple } from '../../lua/values.js';
import { RingReader } from '../../ring/reader.js';
import { Ring } from '../../ring/ring.js';
import { resumeAt } from '../../ring/start.js';
import type { Action, OwnHost } from '../../sequence/run-hook.js';
import { checkInteger } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { RingdaqError } from '../../support/errors.js';
import { checkFields, type Fields, timeoutArgument, timeoutOf } from '../arguments.js';
import { flush } from './flush.js';
import { type DaqData, type DaqFunctions, startRunReader, threadId } from './module.js';
import type { WindowSource } from './save.js';
import { Window } from './window.js';

const RULE = [
  'level',
  'channel',
  'slope',
  'hysteresis',
  'holdoff',
  'low',
  'high',
  'min_width',
  'max_width',
] as const;
const CAPTURE_OPTIONS = [...RULE, 'pre', 'post', 'timeout'] as const;

/** The share of the ring that stays behind the position, since the next `pre` is not known yet. */
const HISTORY = 1 / 8;

/** Lua's `daq` for one run. The position and the detector are here, so they outlast each step. */
export class Daq {
  readonly globals: Record<string, LuaValue>;
  readonly #host: OwnHost;
  readonly #caller: DaqFunctions;
  readonly #live: boolean;
  readonly #ring: Ring<NumberArray>;
  readonly #scanner: Scanner;
  readonly #source: WindowSource;
  #rule: Fields<(typeof RULE)[number]> | undefined;
  /** The script's last action since a flush, and the first frame that arrived after it. */
  #lastAction: { action: Action; position: number } | undefined;
  #warnedOfStaleFrames = false;

  constructor(data: DaqData, host: OwnHost, caller: DaqFunctions) {
    if (data.feedingThread === threadId()) {
      throw new RingdaqError(
        'ERR_UNSUPPORTED',
        `Sequence.execute() would block the event loop that reads ${data.provenance.source}; use an Executor`,
      );
    }
    const ring = openRing(data);
    try {
      const reader = takeOverReader(ring, data) ?? startRunReader(ring);
      const history = Math.floor(ring.capacity * HISTORY);
      this.#scanner = new Scanner(ring, { reader, notBefore: undefined }, history);
    } catch (error) {
      ring.close();
      throw error;
    }
    ring.mapping.provenance = data.provenance;
    const { reader } = this.#scanner;
    const missed = reader.lost;
    const { channels, rate } = ring;
    this.#host = host;
    this.#caller = caller;
    this.#live = data.live;
    this.#ring = ring;
    this.#source = { ring, reader, host, out: data.out };
    this.globals = {
      daq: {
        rate: rate && host.wide(rate),
        channels,
        names: ring.channelNames,
        units: ring.units,
        capture: (options: LuaArgument) => this.#capture(options),
        read: (frames: LuaArgument, timeout: LuaArgument) => this.#read(frames, timeout),
        flush: () => this.#flush(),
        position: () => host.wide(this.#scanner.position),
        lost: () => host.wide(ring.lost + missed),
      },
    };
    if (data.live) {
      host.onAction((action) => {
        this.#lastAction = { action, position: reader.position + reader.available };
      });
    }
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
    const ms = timeoutArgument('daq.read', timeout) ?? Infinity;
    return this.#await(() => this.#scanner.read(frames), ms, 0);
  }

  /** A file has no "now". Skipping what happens to be in the ring would make each replay differ. */
  #flush(): void {
    if (!this.#live) return;
    flush(this.#scanner, this.#ring, this.#host);
    resumeAt(this.#ring, this.#scanner.position);
    this.#lastAction = undefined;
  }

  #warnIfStale(span: Span): void {
    if (!this.#lastAction || this.#warnedOfStaleFrames) return;
    const { action, position } = this.#lastAction;
    // The frames before a trigger are meant to be older.
    const [call, first] =
      span instanceof Capture ? ['capture', span.trigger] : ['read', span.start];
    if (first >= position) return;
    this.#warnedOfStaleFrames = true;
    this.#caller.warn(
      `daq.${call} gave samples from before the last ${action}: it is ${position - first} frames ` +
        'behind. To measure what follows, call daq.flush() before it',
    );
  }

  /** Keeps the detector for as long as the rule stays the same. Gives its channel, from 0. */
  #detect(options: Fields<(typeof RULE)[number]>): number {
    const { level, low, high, min_width, max_width, hysteresis = 0, holdoff = 0 } = options;
    const slope = options.slope ?? (level === undefined ? undefined : 'rising');
    const channel = checkInteger('channel', options.channel ?? 1, 1, this.#ring.channels) - 1;
    const rule = { level, channel, slope, hysteresis, holdoff, low, high, min_width, max_width };
    const old = this.#rule;
    if (!old || RULE.some((name) => rule[name] !== old[name])) {
      // Checked here too, so that an error has the names that the script used.
      const minWidth =
        min_width === undefined ? undefined : checkInteger('min_width', min_width, 0);
      const least = Math.max(minWidth ?? 0, 1);
      const maxWidth =
        max_width === undefined ? undefined : checkInteger('max_width', max_width, least);
      this.#scanner.detect({ ...rule, minWidth, maxWidth } as EdgeRule);
      this.#rule = rule;
    }
    return channel;
  }

  #await(attempt: () => Outcome<Span>, timeout: number, channel: number) {
    const scanner = this.#scanner;
    const look = () => {
      const outcome = attempt();
      // The position is saved each time, since a thread that is stopped by force never closes.
      resumeAt(this.#ring, scanner.position);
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
    if (typeof outcome !== 'object')
      return multiple(null, outcome === 'more' ? 'timeout' : 'ended');
    this.#warnIfStale(outcome);
    return new Window(this.#source, outcome, channel);
  }
}

/** Gives undefined in a thread that replaces a stuck one, since that one has taken the reader. */
function takeOverReader(ring: Ring<NumberArray>, { transferredReader: transferred }: DaqData) {
  try {
    return transferred ? new RingReader(ring.mapping, { transferred }) : undefined;
  } catch (error) {
    if ((error as RingdaqError).code === 'ERR_CLOSED') return undefined;
    throw error;
  }
}

function openRing({ ringHandle, provenance: { source } }: DaqData): Ring<NumberArray> {
  try {
    return Ring.open(ringHandle);
  } catch (cause) {
    if ((cause as RingdaqError).code !== 'ERR_STALE_HANDLE') throw cause;
    const message = `The acquisition of ${source} is closed; keep it open until the run has ended`;
    throw new RingdaqError('ERR_CLOSED', message, { cause });
  }
}
