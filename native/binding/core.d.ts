// A native wait blocks for `ms` or for a short slice, whichever is less; its caller loops.

/** Has the next change reported once to this thread's wake handler, as `id`. */
export interface Watchable {
  watch(id: number): void;
}

export interface NativeTrigger extends Watchable {
  handle(): number;
  value(): boolean;
  set(value: boolean): void;
  /**
   * Gives -1 once it has fired. Otherwise gives what to pass as `since` to go on with the same
   * wait; -1 begins a new one.
   */
  wait(ms: number, since: number): number;
  close(): void;
}

// Positions are those of the ring's memory. Subtracting the ring's `origin` gives the user's.

export interface RingLayout {
  handle: number;
  type: number;
  channels: number;
  capacity: number;
  /** How many frames may be written past the head without `reserve`. */
  slack: number;
  named: boolean;
  isView: boolean;
  origin: number;
  /** The position of the stream's first frame. */
  first: number;
  header: ArrayBuffer;
  data: ArrayBuffer;
}

export interface NativeDescription {
  rate: number | undefined;
  channelNames: readonly string[];
  units: readonly string[];
  scale: readonly number[];
  offset: readonly number[];
  complex: boolean;
  centerFrequency: number | undefined;
}

export interface NativeGap {
  position: number;
  frames: number;
  /** A value of the C++ enum GapCause. */
  cause: number;
  estimated: boolean;
}

export interface NativeStamp {
  position: number;
  time: bigint;
  /** As measured. Without it, later frames follow at the stream's own rate. */
  rate?: number | undefined;
}

/** native/core/ring.h and start_cursor.h explain these. */
export interface NativeRing {
  layout(): RingLayout;
  description(): NativeDescription;
  head(): number;
  oldest(): number;
  backlog(): number;
  isOver(): boolean;
  lost(): number;
  gaps(): NativeGap[];
  hasTimes(): boolean;
  timeAt(position: number): bigint | undefined;
  positionAt(time: bigint): number | undefined;
  warn(text: string, locally: boolean): void;
  warnings(): string[];
  resumePosition(): number | undefined;
  resumeAt(position: number): void;
  pin(position: number): void;
  /** Takes back every pin that was made through this object. So does closing it. */
  unpin(): void;
  stop(): void;
  releaseWriter(): void;
  close(): void;
}

export interface NativeRingWriter extends Watchable {
  space(): number;
  /** Gives how many of the frames there was space for. */
  reserve(frames: number): number;
  commit(frames: number): void;
  /** Wakes readers after JavaScript has moved the head. */
  notify(): void;
  wait(frames: number, ms: number): boolean;
  gap(frames: number, cause: number, estimated: boolean): void;
  stamp(time: bigint): void;
  end(): void;
  fail(code: string, message: string): void;
  close(): void;
}

export interface NativeRingReader extends Watchable {
  slot(): number;
  position(): number;
  lost(): number;
  available(): number;
  /** Gives the byte offset of the frames, or -1 if there are fewer. */
  peek(frames: number): number;
  intact(): boolean;
  /** Whether they were intact; undefined if there are fewer. */
  consume(frames: number): boolean | undefined;
  /** Wakes the writer after JavaScript has moved the cursor. */
  notify(): void;
  /** False if the stream ended or failed short of the frames; undefined if the time ran out. */
  wait(frames: number, ms: number): boolean | undefined;
  ended(): boolean;
  /** Throws the error that the stream ended with, if any. */
  throwFailure(): void;

  // For a reader that keeps events. Each covers the frames that are available and not consumed.
  gapsIn(first: number, end: number): NativeGap[];
  /** Also true where the log has overflowed, so that a gap may lie there. */
  hasGapIn(first: number, end: number): boolean;
  timeAt(position: number): bigint | undefined;
  stampsIn(first: number, end: number): NativeStamp[];
  stampAt(position: number): NativeStamp | undefined;
  lastStampUpTo(position: number): number | undefined;
  /** How many of the next `frames` come before the next gap or stamp, at least one. */
  framesUntilEvent(frames: number): number;
  framesBefore(time: bigint, frames: number): number;

  /**
   * Gives a handle by which any thread can take this reader over. It holds its position meanwhile.
   * From then on this object can only be closed, which closes the reader unless it was taken.
   */
  transfer(): number;
  close(): void;
}

export interface CoreBinding {
  /** Whether this is the build from standard C++ alone. */
  readonly portable: boolean;
  /** Sets how this thread turns a C++ error into a JavaScript one. */
  setErrorFactory(factory: (code: `ERR_${string}`, message: string) => Error): void;

  setWakeHandler(handler: (id: number) => void): void;
  /** Whether the wake handler keeps this thread's event loop running. */
  keepAlive(keep: boolean): void;

  allocateMemory(bytes: number): ArrayBuffer;
  /** Two halves that are the same memory, each of `bytes` rounded up to whole pages. */
  mirrorMemory(bytes: number): ArrayBuffer;
  openMemory(id: number): ArrayBuffer;
  /** Detaches the buffer. `seen` says whether code outside lib/ ever had a view on it. */
  releaseMemory(buffer: ArrayBuffer, seen: boolean): void;

  Trigger: {
    new (value: boolean, name: string | undefined): NativeTrigger;
    new (handleOrName: number | string): NativeTrigger;
  };
  Ring: {
    new (
      shape: { type: number; channels: number; capacity: number; retain: boolean; start: number },
      description: NativeDescription,
      name: string | undefined,
    ): NativeRing;
    /** A view of that ring. */
    new (
      handle: number,
      description: NativeDescription,
      from: number | undefined,
      likeCopy: boolean,
    ): NativeRing;
    new (handleOrName: number | string): NativeRing;
  };
  RingWriter: new (ring: number) => NativeRingWriter;
  RingReader: {
    new (
      ring: number,
      lossy: boolean,
      from: number | undefined,
      keepsEvents: boolean,
    ): NativeRingReader;
    new (transferred: number): NativeRingReader;
  };
}
