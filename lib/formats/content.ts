import { RingdaqError } from '../support/errors.js';
import type { SampleFormat } from './sample-format.js';

/** What a source holds, as its header or the user says. */
export interface Content {
  format: SampleFormat;
  channels: number;
  rate?: number;
  validBits?: number;
  channelNames?: string[];
  /** How many bytes of samples the header promises. Without it, they last to the end. */
  bytes?: number;
  /** The samples, where the source's own bytes are not yet interleaved frames of `format`. */
  samples?: AsyncIterable<Uint8Array>;
}

export type Warn = (text: string) => void;

export const MAX_CHANNELS = 1024;

export function brokenFile(name: string, fault: string): RingdaqError {
  return new RingdaqError('ERR_BAD_FILE', `Cannot read ${name}: ${fault}`);
}

export function unsupportedFile(name: string, fault: string): RingdaqError {
  return new RingdaqError('ERR_UNSUPPORTED_FORMAT', `Cannot read ${name}: ${fault}`);
}

export function uncountedBytes(name: string, bytes: number): string {
  return `The last ${bytes} bytes of ${name} are not read: its header does not count them`;
}
