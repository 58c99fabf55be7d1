// Reads a ring and sends it as blocks. It has a thread to itself: see publish-thread.ts.
import type { RingReader } from '../ring/reader.js';
import type { Ring } from '../ring/ring.js';
import { resumeAt } from '../ring/start.js';
import { asBuffer, type NumberArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';
import type { NatsAddress } from './address.js';
import { type BlockHeader, MAX_EVENTS, totalsAfter } from './block.js';
import { BlockMaker } from './block-maker.js';
import { claimStream } from './claim.js';
import {
  type BlockDescription,
  describeRing,
  descriptionText,
  frameBytesOf,
} from './description.js';
import type { PublishProgress, PublishResult } from './public-types.js';
import { Sender } from './sender.js';
import { BlockStream, type StreamLimits } from './stream.js';

const BLOCK_BYTES = 256 << 10;
const MIN_PAYLOAD_BYTES = 64 << 10;
/** How long a frame waits for its block to fill. With a late timer, it still leaves within 20 ms. */
const FILL_MS = 15;
const MAX_ERROR_LENGTH = 1000;
const MAX_WARNINGS_IN_BLOCK = 8;
const NO_SAMPLES = new Uint8Array(0);

export interface PublishJob {
  address: NatsAddress;
  limits: StreamLimits;
  /** How the ring's source encodes a sample. */
  sourceFormat: string | undefined;
  maxFrames: number;
  /** Frames before this time are passed over. */
  notBefore: bigint | undefined;
  /** For how many ms after a stop it waits for a server that stores nothing. */
  patience: number;
}

export class Publisher {
  readonly #description: BlockDescription;
  readonly #stored = { frames: 0, bytes: 0, lost: 0 };
  #stream: BlockStream | undefined;
  #start: number;
  #notBefore: bigint | undefined;
  /** The ring's position at which it was stopped. */
  #end = Number.POSITIVE_INFINITY;
  /** Ends a wait for frames, at a stop or a failure. */
  readonly #wakeUp = new AbortController();
  #giveUpTimer: NodeJS.Timeout | undefined;
  readonly #passedWarnings = new Set<string>();

  constructor(
    private readonly ring: Ring<NumberArray>,
    private readonly reader: RingReader<NumberArray>,
    private readonly job: PublishJob,
  ) {
    this.#description = describeRing(ring, job.sourceFormat);
    this.#start = reader.position;
    this.#notBefore = job.notBefore;
  }

  get progress(): PublishProgress {
    return { ...this.#stored, stalled: this.#stream?.connection.stalled ?? false };
  }

  /** Ends the publishing after the frames that the ring has now. */
  stop(): void {
    if (this.#wakeUp.signal.aborted) return;
    this.#end = this.ring.position;
    this.#wakeUp.abort();
    const fault = `The server of ${this.job.address.name} did not come back in time`;
    const giveUp = () => {
      if (this.#stream) this.#stream.connection.close(new RingdaqError('ERR_TIMEOUT', fault));
      else this.#giveUpTimer?.refresh();
    };
    this.#giveUpTimer = setTimeout(giveUp, this.job.patience);
  }

  /** @param onStart Called once the stream is this publisher's. */
  async run(onStart: () => void): Promise<PublishResult> {
    try {
      this.#stream = await BlockStream.connect(this.job.address);
      return await this.#publishTo(this.#stream, onStart);
    } finally {
      this.#wakeUp.abort();
      clearTimeout(this.#giveUpTimer);
      this.#stream?.connection.close();
      resumeAt(this.ring, this.#start + this.#stored.frames);
      this.reader.close();
    }
  }

  async #publishTo(stream: BlockStream, onStart: () => void): Promise<PublishResult> {
    const { reader, ring } = this;
    const text = Buffer.from(descriptionText(this.#description));
    const { maxFrames, maxEvents } = this.#blockLimits(stream, text.length);
    const kept = await stream.create(this.job.limits);
    if (kept.length > 0)
      this.#warn(`${stream.name} exists, and keeps its own ${kept.join(' and ')}`);
    const newest = await claimStream(stream, this.#description);
    const blocks = new BlockMaker(reader, ring.rate, newest, maxEvents);
    const { position } = blocks;
    const sender = new Sender(stream, text, newest.sequence, {
      confirmed: (header, bytes) => this.#count(header, bytes),
      warn: (text) => this.#warn(text),
    });
    sender.failed.addEventListener('abort', () => this.#wakeUp.abort());
    sender.send(blocks.empty(), NO_SAMPLES);
    await sender.allConfirmed();
    onStart();

    let failure: RingdaqError | undefined;
    try {
      while (await this.#waitForFrames(maxFrames, sender)) {
        const header = blocks.next(Math.min(reader.available, maxFrames, this.#framesLeft()));
        sender.send(this.#withWarnings(header), asBuffer(reader.peek(header.frames)));
        reader.consume(header.frames);
      }
    } catch (error) {
      sender.failed.throwIfAborted();
      failure = error as RingdaqError;
    }
    const hasEnded = reader.ended && reader.position - this.#start < this.job.maxFrames;
    if (hasEnded) failure ??= reader.error as RingdaqError | undefined;
    const error = failure && {
      code: failure.code ?? 'ERR_SOURCE',
      message: failure.message.slice(0, MAX_ERROR_LENGTH),
    };
    const last = blocks.last(hasEnded && this.#notBefore === undefined, error);
    sender.send(this.#withWarnings(last), NO_SAMPLES);
    await sender.allConfirmed();
    if (failure) throw failure;
    return { ...this.#stored, start: this.#start, position };
  }

  /** The samples, the description and the events each get about a quarter of the largest message. */
  #blockLimits({ connection, name }: BlockStream, descriptionBytes: number) {
    const payload = connection.nats.info?.max_payload ?? 4 * BLOCK_BYTES;
    const share = Math.min(BLOCK_BYTES, Math.floor(payload / 4));
    const refusal = (fault: string) =>
      new RingdaqError('ERR_NATS_REFUSED', `Cannot publish to ${name}: ${fault}`);
    if (payload < MIN_PAYLOAD_BYTES) {
      throw refusal(`the server's max_payload is ${payload}. Set it to 64 KiB or more`);
    }
    if (descriptionBytes > share) {
      throw refusal(`the names and units take ${descriptionBytes} bytes, and at most ${share} fit`);
    }
    // Half of the ring, so that the source can go on while a block fills.
    const frames = Math.min(share / frameBytesOf(this.#description), this.ring.capacity / 2);
    return {
      maxFrames: Math.max(Math.floor(frames), 1),
      maxEvents: Math.floor((MAX_EVENTS * share) / BLOCK_BYTES),
    };
  }

  #framesLeft(): number {
    return Math.min(this.#end, this.#start + this.job.maxFrames) - this.reader.position;
  }

  /** Waits until a block is due, and the sender can take it. False if no more will be. */
  async #waitForFrames(fullBlock: number, sender: Sender): Promise<boolean> {
    const { reader } = this;
    for (;;) {
      await sender.hasRoom();
      if (this.#framesLeft() <= 0 || reader.ended) return false;
      if (reader.available >= fullBlock && this.#notBefore === undefined) return true;
      await this.#settle(1);
      if (reader.available === 0 || this.#passOverEarlyFrames()) continue;
      await this.#settle(Math.max(Math.min(fullBlock, this.#framesLeft()), 0), FILL_MS);
      if (this.#framesLeft() > 0) return true;
    }
  }

  async #settle(frames: number, timeout?: number): Promise<void> {
    const { signal } = this.#wakeUp;
    await this.reader.settle(frames, { timeout, signal }).catch((error) => {
      if (error !== signal.reason) throw error;
    });
  }

  #passOverEarlyFrames(): boolean {
    if (this.#notBefore === undefined) return false;
    const { available, events } = this.reader;
    const early = events.framesBefore(this.#notBefore, available);
    if (early < available) this.#notBefore = undefined;
    this.reader.consume(early);
    this.#start += early;
    return true;
  }

  /** A block takes a few of the source's warnings, so that it cannot outgrow a message. */
  #withWarnings(header: BlockHeader): BlockHeader {
    const warnings = this.ring.warnings
      .filter((text) => !this.#passedWarnings.has(text))
      .slice(0, MAX_WARNINGS_IN_BLOCK);
    for (const text of warnings) this.#passedWarnings.add(text);
    return { ...header, warnings };
  }

  #count(header: BlockHeader, bytes: number): void {
    this.#stored.frames += header.frames;
    this.#stored.bytes += bytes;
    this.#stored.lost += totalsAfter(header).lost - header.lost;
    this.#giveUpTimer?.refresh();
  }

  /** Warns on the local ring, and keeps the warning out of the blocks. */
  #warn(text: string): void {
    this.#passedWarnings.add(text);
    this.ring.mapping.native.warn(text, true);
  }
}
