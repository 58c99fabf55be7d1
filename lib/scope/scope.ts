import { randomUUID } from 'node:crypto';
import type { Server } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import type { Acquisition } from '../acquire/acquisition.js';
import { formatOfArray } from '../formats/sample-format.js';
import type { Column, Row } from '../modules/results/table.js';
import type { Ring } from '../ring/ring.js';
import type { Message, RunResult, Variables } from '../sequence/context.js';
import type { Sequence } from '../sequence/sequence.js';
import type { NumberArray } from '../support/element-type.js';
import { messageOf } from '../support/errors.js';
import { PictureBuilder } from './picture.js';
import {
  encodeUpdate,
  type Query,
  type Setup,
  type StreamSetup,
  type Update,
  type View,
} from './protocol.js';
import { checkView, parseQuery } from './query.js';
import { describeSequence, RunLog } from './run-log.js';
import { listen, type Reply, refusal, urlOf } from './server.js';
import type { Stream } from './stream.js';
import { StreamMonitor, VIEWER_TIMEOUT_MS } from './stream-monitor.js';
import { viewAsCsv } from './view-csv.js';
import { WholeFile } from './whole-file.js';

export interface ScopeOptions {
  /** The port on 127.0.0.1. By default any free one. */
  port?: number | undefined;
  title?: string | undefined;
  /** A stream to follow as it runs. */
  ring?: Ring<NumberArray> | undefined;
  /** In place of a ring: a file to show whole. The scope consumes its frames. */
  file?: Acquisition | undefined;
  /** The sequence that is about to run. Pass its messages to `onMessage`, and then `finish`. */
  sequence?: Sequence | undefined;
  /** The run's variables as they are now. Called only while a page is open. */
  variables?: (() => Readonly<Variables>) | undefined;
}

interface Viewer {
  seenAt: number;
  /** Its newest query. A page gives up an older one when it asks again. */
  query: Query;
  pictures: PictureBuilder | undefined;
}

const MAX_VIEWERS = 64;
/** Each update is followed by a pause of this many times its cost, however many pages there are. */
const PAUSE_FACTOR = 3;
/** How long `close` waits for open pages to fetch their last update. */
const LAST_UPDATE_TIMEOUT_MS = 2000;

function replyWith(update: Update): Reply {
  return { type: 'application/octet-stream', body: encodeUpdate(update) };
}

function describeStream(ring: Ring<NumberArray>, file: Acquisition | undefined): StreamSetup {
  const { source, format = formatOfArray(ring.type.name).name } = ring.mapping.provenance;
  return {
    source,
    format,
    channelNames: ring.channelNames,
    units: ring.units,
    rate: ring.rate ?? null,
    capacity: ring.capacity,
    complex: ring.complex,
    centerFrequency: (ring.complex && ring.centerFrequency) || null,
    file: file ? { frames: file.content.frames ?? null } : null,
  };
}

/** The live page of a stream, a run, or both. */
export class Scope implements AsyncDisposable {
  readonly #id = randomUUID();
  readonly #options: ScopeOptions;
  readonly #setup: Setup;
  readonly #run: RunLog | undefined;
  /** The one heard from longest ago comes first. */
  readonly #viewers = new Map<string, Viewer>();
  /** Ends the waits of requests that are being put off. */
  readonly #waiting = new Set<() => void>();
  #server!: Server;
  #url = '';
  #stream: Stream | undefined;
  #pauseEnded: Promise<unknown> = Promise.resolve();
  #state: 'open' | 'closing' | 'closed' = 'open';
  #closed: Promise<void> | undefined;

  /** @throws `ERR_SCOPE_PORT` if the port cannot be had. */
  static async open(options: ScopeOptions): Promise<Scope> {
    const scope = new Scope(options);
    scope.#server = await listen(options.port ?? 0, {
      '/setup': () => ({ type: 'application/json', body: JSON.stringify(scope.#setup) }),
      '/update': (parameters) => scope.#answer(parameters),
      '/view.csv': (parameters) => scope.#export(parameters),
    });
    scope.#url = urlOf(scope.#server);
    try {
      if (!options.sequence) scope.#startStream();
    } catch (error) {
      await scope.close();
      throw error;
    }
    return scope;
  }

  private constructor(options: ScopeOptions) {
    const { title = null, file, ring = file?.ring, sequence } = options;
    this.#options = options;
    this.#setup = {
      id: this.#id,
      title,
      stream: ring ? describeStream(ring, file) : null,
      sequence: sequence ? describeSequence(sequence) : null,
    };
    this.#run = options.sequence && new RunLog(options.variables ?? (() => ({})));
  }

  get url(): string {
    return this.#url;
  }

  /** Without a sequence: resolves when the stream is over, to its error if it failed. */
  get ended(): Promise<Error | undefined> | undefined {
    return this.#stream?.ended;
  }

  /** Takes each message of the run. */
  onMessage(message: Message): void {
    // A stream's ring keeps its frames only until a first reader joins, and that must be the run's.
    if (message.type === 'step_started') this.#startStream();
    this.#run?.add(message);
  }

  /** Takes each row of the run's results. */
  onRow(row: Row, columns: readonly Column[]): void {
    this.#run?.addRow(row, columns);
  }

  /** Shows how the run ended. The traces stay where they are. */
  finish(result: RunResult): void {
    this.#run?.finish(result);
    this.#stream?.stop();
  }

  /** Gives open pages their last update, and stops serving. */
  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    this.#state = 'closing';
    this.#stream?.stop();
    for (const wake of this.#waiting) wake();
    const deadline = performance.now() + LAST_UPDATE_TIMEOUT_MS;
    const present = ({ seenAt }: Viewer) => performance.now() - seenAt < VIEWER_TIMEOUT_MS;
    while ([...this.#viewers.values()].some(present) && performance.now() < deadline) {
      await delay(10);
    }
    const drained = new Promise((resolve) => this.#server.close(resolve));
    const closeTimer = setInterval(() => {
      if (performance.now() < deadline) this.#server.closeIdleConnections();
      else this.#server.closeAllConnections();
    }, 10);
    await drained;
    clearInterval(closeTimer);
    this.#state = 'closed';
    this.#stream?.close();
  }

  #startStream(): void {
    const { ring, file } = this.#options;
    if (this.#state !== 'open') return;
    this.#stream ??= file ? new WholeFile(file) : ring && new StreamMonitor(ring);
  }

  #export(parameters: URLSearchParams): Reply {
    const stream = this.#stream;
    if (!stream || !this.#setup.stream) return refusal(404, 'There are no samples.');
    let view: View;
    try {
      view = checkView(JSON.parse(parameters.get('view') ?? ''), stream.channels);
    } catch (error) {
      return refusal(400, messageOf(error));
    }
    return { type: 'text/csv; charset=utf-8', body: viewAsCsv(stream, this.#setup.stream, view) };
  }

  async #answer(parameters: URLSearchParams): Promise<Reply> {
    // A page left open from an earlier server needs only to learn that this is another.
    if ((parameters.get('id') ?? this.#id) !== this.#id) {
      return replyWith({ id: this.#id, last: false, stream: null, picture: null, run: null });
    }
    let query: Query;
    try {
      query = parseQuery(
        parameters.get('query') ?? '',
        this.#setup.stream?.channelNames.length ?? 0,
      );
    } catch (error) {
      return refusal(400, messageOf(error));
    }
    const viewer = this.#registerViewer(query);
    await this.#wait(query.wait);
    if (viewer.query !== query) return refusal(409, 'This viewer has asked again since.');
    return this.#throttled(() => replyWith(this.#update(query, viewer)));
  }

  #registerViewer(query: Query): Viewer {
    const viewer = this.#viewers.get(query.viewer) ?? { seenAt: 0, query, pictures: undefined };
    viewer.seenAt = performance.now();
    viewer.query = query;
    this.#viewers.delete(query.viewer);
    this.#viewers.set(query.viewer, viewer);
    const [longestSilent] = this.#viewers.keys();
    if (this.#viewers.size > MAX_VIEWERS) this.#viewers.delete(longestSilent);
    return viewer;
  }

  #wait(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, this.#state === 'open' ? ms : 0);
      this.#waiting.add(wake);
    });
  }

  /** This thread also serves the run, and some sources: pages get a quarter of it at most. */
  #throttled<T>(work: () => T): Promise<T> {
    let startedAt = 0;
    const result = this.#pauseEnded.then(() => {
      startedAt = performance.now();
      return work();
    });
    const pause = () => this.#wait(PAUSE_FACTOR * (performance.now() - startedAt));
    this.#pauseEnded = result.then(pause, pause);
    return result;
  }

  #update({ viewer: name, view, have, lines, rows = 0 }: Query, viewer: Viewer): Update {
    const last = this.#state !== 'open';
    if (last) this.#viewers.delete(name);
    const stream = this.#state === 'closed' ? undefined : this.#stream;
    stream?.watch?.();
    if (stream) viewer.pictures ??= new PictureBuilder(stream);
    return {
      id: this.#id,
      last,
      picture: stream && view && viewer.pictures ? viewer.pictures.build(view, have) : null,
      stream: stream?.state ?? null,
      run: this.#run?.state(lines, rows) ?? null,
    };
  }
}
