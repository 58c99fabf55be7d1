/** `kind` is a value of the C++ enum SampleFormat::Kind. */
export interface NativeSampleFormat {
  kind: number;
  bytes: number;
  bigEndian: boolean;
}

/** native/io/feed.h explains these. */
export interface FeedOptions {
  /** For messages. */
  name: string;
  format: NativeSampleFormat;
  /** Frames a second, or 0 for full speed. */
  pace: number;
  /** Where the stream ends. If the input ends sooner, that is a warning. */
  bytes?: number;
  /** Whether a last byte of 0 is padding, not a sample, if it makes the number of bytes even. */
  mayEndInPad?: boolean;
  /** A value of the C++ enum Feed::Times. */
  times: number;
  countsUnread: boolean;
  /** Four words for each: position, frames, cause and estimated. */
  gaps?: BigInt64Array;
  /** Four words for each: position, time, the bits of the rate, and one to spare. */
  stamps?: BigInt64Array;
}

export interface PacketLayout {
  headerBytes: number;
  counterOffset: number;
  /** 0 without a counter. */
  counterBytes: number;
  bigEndian: boolean;
  /** The header is RTP's, and the fields above are not used. */
  rtp: boolean;
}

/** native/io/packet_layout.h explains these. */
export interface Framing {
  layout: PacketLayout;
  packetBytes: number;
  trailerBytes: number;
  sync: Uint8Array;
  /** A value of the C++ enum io::Checksum. */
  checksum: number;
  checksumBigEndian: boolean;
}

export interface Simulation {
  /** A value of the C++ enum io::Waveform. */
  waveform: number;
  cyclesPerFrame: number;
  amplitude: number;
  offset: number;
  duty: number;
  noise: number;
  seed: number;
}

export interface SerialOptions {
  baud: number;
  dataBits: number;
  stopBits: number;
  parity: 'none' | 'even' | 'odd';
  rtsCts: boolean;
  /** Whether bytes with a parity or framing error are marked, as native/io/serial_marks.h says. */
  marksErrors: boolean;
}

/**
 * A ring's writer. Call one of the methods from `readStream` to `simulate` to start its thread. That
 * thread also ends the ring's stream.
 */
export interface NativeSource {
  /** Passes on `head`, and then reads a duplicate of the descriptor. Not in the portable build. */
  readStream(
    descriptor: number,
    name: string,
    head: Uint8Array,
    isSerial: boolean,
    framing?: Framing,
  ): void;
  /**
   * Gives the port that it has bound. Not in the portable build.
   * @param joinOn For a multicast group: the name of an interface, or `''` to go by the routes.
   */
  receiveUdp(
    address: string,
    port: number,
    bufferBytes: number,
    layout: PacketLayout,
    joinOn?: string,
  ): number;
  copyRing(ringHandle: number, lossy: boolean, from?: number): void;
  decimateRing(ringHandle: number, factor: number): void;
  /** native/io/relay.h says what the ring holds. */
  relay(ringHandle: number, datagrams?: PacketLayout, framing?: Framing): void;
  simulate(simulation: Simulation): void;
  finished(): boolean;
  /** Whether a full ring holds it back. */
  isWaiting(): boolean;
  /** Ends the stream and joins the thread. `unreadBytes` have arrived, but were not relayed. */
  stop(unreadBytes?: number): void;
}

export interface SourceBinding {
  Source: new (ringHandle: number, options: FeedOptions) => NativeSource;
  /** Not in the portable build. */
  isMessageSocket(descriptor: number): boolean;
  /** Not in the portable build. */
  configureSerial(descriptor: number, name: string, options: SerialOptions): void;
  /** How much of standard input has been read, if it is a file. */
  standardInputOffset(): number;
  /** The clock of arrival times, in nanoseconds. */
  steadyTime(): bigint;
}
