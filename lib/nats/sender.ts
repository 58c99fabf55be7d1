// Gets one publisher's blocks into a stream, each once and in order, whatever becomes of the server.
//
// Many blocks are under way at a time. Each names the sequence number that it must follow, so the
// server stores none twice, and none after one that it has missed. After any failure the sender asks
// the stream for its newest block, and goes on from there.
import { RingdaqError } from '../support/errors.js';
import { type Block, type BlockHeader, encodeBlock } from './block.js';
import { Interruption } from './connection.js';
import type { BlockStream } from './stream.js';

/** These bound a publisher's memory, and with the round trip its speed. */
const MAX_UNCONFIRMED_BYTES = 8 << 20;
const MAX_UNCONFIRMED_BLOCKS = 256;
/** Smaller blocks are cheap to allocate. */
const REUSED_BYTES = 64 << 10;

interface Unconfirmed {
  header: BlockHeader;
  bytes: Buffer;
}

interface SenderEvents {
  /** The server has stored this block. Called once for each, in order. */
  confirmed(header: BlockHeader, bytes: number): void;
  warn(text: string): void;
}

export function otherPublisher(name: string): RingdaqError {
  const fault = 'another publisher is using it. Stop that one, or choose another name';
  return new RingdaqError('ERR_BUSY', `Cannot publish to ${name}: ${fault}`);
}

export class Sender {
  /** Aborts with the failure that ends the sending. */
  readonly failed: AbortSignal;
  readonly #failure = new AbortController();
  readonly #queue: Unconfirmed[] = [];
  #queuedBytes = 0;
  /** The answers to the first blocks of the queue, which are under way. */
  #answers: Promise<number | undefined>[] = [];
  /** Grows with each answer, so that a server that has just come back gets few blocks at first. */
  #maxUnderWay = 1;
  /** The sequence number that the first block of the queue must follow. */
  #sequence: number;
  #hasConfirmed = false;
  #isWorking = false;
  #wake = () => {};
  readonly #spare: ArrayBufferLike[] = [];

  /** @param after The stream's last sequence number. */
  constructor(
    private readonly stream: BlockStream,
    private readonly description: Uint8Array,
    after: number,
    private readonly events: SenderEvents,
  ) {
    this.#sequence = after;
    this.failed = this.#failure.signal;
  }

  /** Copies the samples. */
  send(header: BlockHeader, samples: Uint8Array): void {
    const bytes = encodeBlock(this.description, header, samples, (size) => this.#allocate(size));
    this.#queue.push({ header, bytes });
    this.#queuedBytes += bytes.length;
    this.#sendQueued();
    if (!this.#isWorking) void this.#work();
  }

  hasRoom(): Promise<void> {
    return this.#until(
      () =>
        this.#queuedBytes < MAX_UNCONFIRMED_BYTES && this.#queue.length < MAX_UNCONFIRMED_BLOCKS,
    );
  }

  allConfirmed(): Promise<void> {
    return this.#until(() => this.#queue.length === 0);
  }

  async #until(condition: () => boolean): Promise<void> {
    while (!this.failed.aborted && !condition()) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    this.failed.throwIfAborted();
  }

  #sendQueued(): void {
    const answers = this.#answers;
    while (answers.length < Math.min(this.#queue.length, this.#maxUnderWay)) {
      const { bytes } = this.#queue[answers.length];
      const answer = this.stream.append(bytes, this.#sequence + answers.length);
      answer.catch(() => {}); // nobody waits for those after a failure
      answers.push(answer);
    }
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    try {
      while (this.#queue.length > 0) {
        this.#sendQueued();
        await this.#takeAnswer().catch((error) => this.#recover(error));
      }
    } catch (error) {
      this.#failure.abort(error);
      this.#wake();
    }
    this.#isWorking = false;
  }

  async #takeAnswer(): Promise<void> {
    const sequence = await this.#answers[0];
    if (sequence === undefined) throw new Interruption();
    this.#answers.shift();
    this.#sequence = sequence;
    this.#maxUnderWay++;
    this.stream.connection.stalled = false;
    this.#confirmFirst();
  }

  async #recover(error: unknown): Promise<void> {
    this.#answers = [];
    this.#maxUnderWay = 0;
    await this.stream.connection.pauseAfter(error);
    const { sequence, block } = await this.stream.newest();
    for (let stored = await this.#countStored(sequence, block); stored > 0; stored--) {
      this.#confirmFirst();
    }
    this.#sequence = sequence;
    this.#maxUnderWay = 1;
  }

  /** How many blocks of the queue the stream has, though no answer said so. */
  async #countStored(sequence: number, newest: Block | undefined): Promise<number> {
    const { publisher, index } = this.#queue[0].header;
    const added = sequence - this.#sequence;
    if (added <= 0 && !this.#hasConfirmed) return 0;
    // Blocks that were under way can land behind those of a publisher that has taken over.
    const next = added > 1 ? await this.stream.blockAt(this.#sequence + 1) : undefined;
    const isForeign = (block?: Block) => block !== undefined && block.publisher !== publisher;
    if (isForeign(newest) || isForeign(next) || (!newest && added > this.#queue.length)) {
      throw otherPublisher(this.stream.name);
    }
    if (added < 0) {
      const fault = 'has lost blocks that it had acknowledged. Readers count them as a gap';
      this.events.warn(`The server of ${this.stream.name} ${fault}`);
    }
    return newest ? newest.index - index + 1 : added;
  }

  #confirmFirst(): void {
    const { header, bytes } = this.#queue.shift() as Unconfirmed;
    this.#queuedBytes -= bytes.length;
    this.#hasConfirmed = true;
    // The memory is reused only now, since the client may read it while the block is under way.
    if (bytes.length >= REUSED_BYTES) this.#spare.push(bytes.buffer);
    this.events.confirmed(header, bytes.length);
    this.#wake();
  }

  #allocate(size: number): Buffer {
    if (size < REUSED_BYTES) return Buffer.allocUnsafe(size);
    const spare = this.#spare.pop();
    const fits = spare !== undefined && spare.byteLength >= size;
    // A little more than needed, since headers vary in length.
    return Buffer.from(fits ? spare : new ArrayBuffer(size + 4096), 0, size);
  }
}
