import type { StreamDescription } from '../ring/description.js';
import { checkNumber } from '../support/checks.js';
import { outOfRange, RingdaqError, show } from '../support/errors.js';
import type { EventLists } from './event-lists.js';
import type { Piece } from './pieces.js';
import type { SampleFormat } from './sample-format.js';

export const TIME_UNITS = ['s', 'ms', 'us', 'ns', 'min', 'h', 'd'] as const;
export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;

export type TimeUnit = (typeof TIME_UNITS)[number];
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What the user says of how to read a source. */
export interface ReadOptions {
  format?: string | undefined;
  channels?: number | undefined;
  decimal?: '.' | ',' | undefined;
  timeColumn?: boolean | undefined;
  timeUnit?: TimeUnit | undefined;
  dateOrder?: DateOrder | undefined;
  rate?: number | undefined;
  /** CSV: it is our own recording of so many channels, whose sidecar has the times. */
  recordedChannels?: number | undefined;
  complex?: boolean | undefined;
  /** It is our own raw recording, so its first bytes are samples, whatever they look like. */
  headerless?: boolean | undefined;
  /** SigMF: the metadata by which the user named these samples. */
  metadataPath?: string | undefined;
}

/** How a reader understood a file, in words for people. `ringdaq info` shows it. */
export interface Interpretation {
  /** Such as `WAV` or `text table, separated by semicolons`. */
  kind: string;
  /** Completes "The rate is from ...", such as `its header` or `the times in column 1`. */
  rateFrom?: string | undefined;
  /** The columns and lines that are not samples, each with its reason: `column 1: the time`. */
  leftOut?: string[] | undefined;
}

/** What a source holds, as its header or the user says. */
export interface Content extends StreamDescription {
  format: SampleFormat;
  channels: number;
  rate?: number;
  validBits?: number;
  /** How many bytes of samples the header promises. Without it, they last to the end. */
  bytes?: number;
  /** Whether a last byte of 0 may be there only to make their number even. */
  mayEndInPad?: boolean;
  /** The samples, where the source's own bytes are not yet interleaved frames of `format`. */
  samples?: AsyncIterable<Piece>;
  /** The gaps and times that are listed apart from the samples. */
  events?: EventLists;
  /** When a recording says that it was made. */
  recordedAt?: bigint | undefined;
  interpretation?: Interpretation;
  /** The source's own format, if these are its samples after decimation. */
  decimatedFrom?: SampleFormat;
  /** How many frames there are, where a file's size tells. */
  frames?: number;
  /** Where the frames lie, if they follow one another in a file that has a path. */
  location?: { path: string; firstByte: number };
}

export type Warn = (text: string) => void;

export const MAX_CHANNELS = 1024;

/** A rate that a file states: from a frame in 30,000 years to beyond any digitiser. */
export function checkStatedRate(name: string, rate: unknown): number {
  return checkNumber(name, rate, 1e-12, 1e18);
}

/** The warnings for an unfinished recording. `error` is the code of a failure to write. */
export function endingWarnings(name: string, finished: boolean, error?: string): string[] {
  if (error) return [`${name} is cut short: its recording failed with ${show(error)}`];
  if (finished) return [];
  return [`The recording of ${name} has not finished: it was killed, or is still running`];
}

export function brokenFile(name: string, fault: string): RingdaqError {
  return new RingdaqError('ERR_BAD_FILE', `Cannot read ${name}: ${fault}`);
}

export function unsupportedFile(name: string, fault: string): RingdaqError {
  return new RingdaqError('ERR_UNSUPPORTED_FORMAT', `Cannot read ${name}: ${fault}`);
}

/** The option `format` contradicts the format that the source states. */
export function formatMismatch(name: string, stated: string, given: unknown): RangeError {
  return outOfRange('format', `${stated}, as ${name} says, or left out`, given);
}

export function uncountedBytes(name: string, bytes: number): string {
  return `The last ${bytes} bytes of ${name} are not read: its header does not count them`;
}
