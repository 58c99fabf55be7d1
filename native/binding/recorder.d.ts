import type { NativeGap, NativeRingReader, Watchable } from './core.js';
import type { NativeSampleFormat } from './source.js';

/** native/io/recording.h and container.h explain these. */
export interface FileOptions {
  path: string;
  container: string;
  sidecarPath: string | undefined;
  source: string;
  sourceFormat: NativeSampleFormat;
  began: bigint;
  timeOfDay: boolean;
  streamed: boolean;
}

/** native/io/recorder.h explains these. */
export interface RecorderLimits {
  maxFrames: number;
  notBefore?: bigint | undefined;
  fileFrames?: number | undefined;
  fileBytes?: number | undefined;
  fileEnd?: bigint | undefined;
}

/** Writes frames that a reader holds, on the calling thread. */
export interface NativeFrameFile {
  append(reader: NativeRingReader, position: number, frames: number): void;
  /** What was written since the last call, if the file is streamed. */
  takeBytes(): Buffer;
  finish(): void;
  close(): void;
}

/** Writes on a thread of its own, which lets go of the ring and the file when it finishes. */
export interface NativeRecorder extends Watchable {
  /** Has it finish after the frames that the ring has now. */
  stop(): void;
  /** Whether it has finished. Blocks for up to `ms`, or a slice of that. */
  wait(ms: number): boolean;
  throwFailure(): void;
  progress(): { start: number; frames: number; bytes: number; lost: number };
  /** If it has finished because its file is full: a handle of the reader for the next file. */
  transferReader(): number | undefined;
  /** Once it has finished. */
  gaps(): NativeGap[];
}

export interface RecorderBinding {
  /** Text as a CSV cell that no spreadsheet takes for a formula or a number. */
  textCell(text: string): string;
  /** With a `channel`, the file has that one alone. */
  FrameFile: new (
    reader: NativeRingReader,
    options: FileOptions,
    channel: number | undefined,
  ) => NativeFrameFile;
  Recorder: new (
    transferredReader: number,
    options: FileOptions,
    limits: RecorderLimits,
  ) => NativeRecorder;
}
