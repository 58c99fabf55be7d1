// What the page and its server say to each other. Both compile this file, so it imports nothing.
//
// The page asks for one update at a time, and for the next only when it has drawn that one. So
// nothing queues up for a slow browser, and a closed one costs nothing. Positions count frames.

export const LIMITS = {
  /** Channels drawn at once. */
  channels: 32,
  /** Columns that a trace is reduced to, give or take a half. */
  columns: 2048,
  span: 2 ** 40,
  spectrumFrames: 65_536,
  outputLines: 2000,
  /** Of a run's results, counting all columns. The newest rows are kept. */
  resultCells: 200_000,
  cursors: 2,
  /** Milliseconds for which an answer can be put off. */
  wait: 1000,
} as const;

/** What never changes. The answer to `GET /setup`. */
export interface Setup {
  /** Tells this server from a later one on the same port. */
  id: string;
  /** The page's heading, if it is not to name the source. */
  title: string | null;
  stream: StreamSetup | null;
  sequence: SequenceSetup | null;
}

export interface StreamSetup {
  source: string;
  format: string;
  channelNames: readonly string[];
  /** Of each channel, or `''`. All values in pictures and triggers are calibrated. */
  units: readonly string[];
  rate: number | null;
  capacity: number;
  /** Whether pairs of channels are I and Q. */
  complex: boolean;
  centerFrequency: number | null;
  /** For a file that is shown whole: its frames, if that is known before it is read. */
  file: { frames: number | null } | null;
}

export interface SequenceSetup {
  title: string;
  steps: StepSetup[];
}

export interface StepSetup {
  type: string;
  label: string;
  /** The start of its script, where it has no label. */
  script: string;
  level: number;
  disabled: boolean;
}

/** Sent as JSON in `GET /update?id=ID&query=JSON`. */
export interface Query {
  /** Any name that the page uses in all its queries. */
  viewer: string;
  /** How long to wait before answering. The server keeps time, as hidden tabs' timers do not. */
  wait: number;
  /** How many lines of output the page has received or skipped. */
  lines: number;
  /** How many rows of results it has received or skipped. */
  rows?: number;
  view: View | null;
  /** The key of the picture that the page has of this view. It is not sent again. */
  have: string | null;
}

/** Also sent as JSON in `GET /view.csv?view=JSON`. */
export interface View {
  channels: number[];
  span: number;
  columns: number;
  /** The position at the right edge. Without it the view follows the stream, or its trigger. */
  end: number | null;
  trigger: TriggerSettings | null;
  /** How many frames to take the spectrum of, or 0 for none. */
  spectrum: number;
  /** Whether a view that follows the stream shrinks to the stream's length, if that is less. */
  fit?: boolean;
  /** Where the trigger begins to search. If it finds no edge up to the stream's end, it runs free. */
  searchFrom?: number | undefined;
  /** The frames to take readings of, counted from the left edge. */
  cursors?: number[];
}

export interface TriggerSettings {
  /** `auto` runs free while no edges come. `single` passes over edges from before it was set. */
  mode: 'auto' | 'normal' | 'single';
  channel: number;
  slope: 'rising' | 'falling';
  level: number;
  hysteresis: number;
  holdoff: number;
}

export interface Update {
  id: string;
  /** The server is about to close. */
  last: boolean;
  stream: StreamState | null;
  picture: Picture | null;
  run: RunState | null;
}

export interface StreamState {
  /** The position of the first frame that the scope has seen. */
  first: number;
  position: number;
  /** The frames that arrived in a second, lately. */
  throughput: number | null;
  /** The share of the ring that its slowest reader has yet to read. */
  fill: number;
  /** Frames that the source lost. */
  lost: number;
  /** Frames that arrived, but that the scope was too slow to look at. */
  skipped: number;
  ended: boolean;
  error: string | null;
  warnings: readonly string[];
}

export interface Picture {
  key: string;
  /** The edges of the view. The trace may cover less. */
  start: number;
  end: number;
  /** Where the trigger's level was crossed, between two frames. */
  edge: number | null;
  /** Column i spans `step` frames from `first + i * step`. */
  first: number;
  step: number;
  /** The share of the stream's frames in view that the traces show. The scope has missed the rest. */
  coverage: number;
  traces: Trace[];
  /** Of each column's first frame, in milliseconds since 1970. NaN where it is not known. */
  times: Float64Array | null;
  /** The gaps in view, at most one a column. */
  gaps: number[];
  /** One for each of `gaps`. */
  gapDetails: Gap[];
  /** One for each of the view's cursors. */
  readings: Reading[];
}

/** The gaps of one column together. */
export interface Gap {
  frames: number;
  /** Whether all of them were counted. */
  exact: boolean;
  /** In words. */
  causes: string[];
}

/** One frame. */
export interface Reading {
  position: number;
  /** The frames in all gaps before it. */
  lost: number;
  /** In milliseconds since 1970. */
  time: number | null;
  /** One for each trace, unless the frame is gone. */
  values: (number | null)[] | null;
}

export interface Trace {
  channel: number;
  /** Not finite where nothing is known. */
  min: Float64Array;
  max: Float64Array;
  /** Of exactly the frames in view. These four are known only while all of those can be read. */
  least: number | null;
  greatest: number | null;
  mean: number | null;
  rms: number | null;
  /** Amplitudes from 0 to half the rate. Of a complex pair, from minus half the rate on. */
  spectrum: Float64Array | null;
}

export interface RunState {
  /** `running`, or how the run ended. */
  status: string;
  /** The step that is running, or the one that failed. */
  step: number | null;
  error: string | null;
  variables: [name: string, value: string][];
  /** How many variables there are, listed or not. */
  variableCount: number;
  /** The newest lines that the page lacks. */
  output: string[];
  /** How many lines were printed in all. */
  lines: number;
  /** Null until there is a row. */
  results: ResultsState | null;
}

/** Null where a row has no value. */
export type ResultCell = number | string | null;

export interface ResultsState {
  columns: { name: string; unit: string }[];
  /** The newest rows that the page lacks. */
  rows: ResultCell[][];
  /** How many rows there are in all. */
  count: number;
}

// On the wire: the length of a JSON text, the text, and from the next multiple of eight bytes on
// the arrays that it refers to.

const arraysOffset = (textBytes: number) => Math.ceil((4 + textBytes) / 8) * 8;

export function encodeUpdate(update: Update): Uint8Array<ArrayBuffer> {
  const arrays: [Float64Array, number][] = [];
  let length = 0;
  const json = JSON.stringify(update, (_key, value: unknown) => {
    if (!(value instanceof Float64Array)) return value;
    const from = length;
    arrays.push([value, from]);
    length += value.length;
    return { $array: [from, length] };
  });
  const text = new TextEncoder().encode(json);
  const offset = arraysOffset(text.length);
  const bytes = new Uint8Array(offset + 8 * length);
  new DataView(bytes.buffer).setUint32(0, text.length);
  bytes.set(text, 4);
  const numbers = new Float64Array(bytes.buffer, offset);
  for (const [array, from] of arrays) numbers.set(array, from);
  return bytes;
}

export function decodeUpdate(buffer: ArrayBuffer): Update {
  const text = new Uint8Array(buffer, 4, new DataView(buffer).getUint32(0));
  const numbers = new Float64Array(buffer, arraysOffset(text.length));
  return JSON.parse(new TextDecoder().decode(text), (_key, value) =>
    value?.$array ? numbers.subarray(...value.$array) : value,
  );
}
