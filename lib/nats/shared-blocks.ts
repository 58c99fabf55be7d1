// The loop of one worker of a group.
import type { JsMsg } from '@nats-io/jetstream';
import type { Loss } from '../ring/losses.js';
import { checkInteger, checkNumber } from '../support/checks.js';
import { RingdaqError } from '../support/errors.js';
import { atDeadline, deadlineOf, onAbort } from '../trigger/wait.js';
import { checkName, parseAddress } from './address.js';
import type { Block } from './block.js';
import { gapsBetween } from './continuity.js';
import { Group } from './group.js';
import { Overlap } from './overlap.js';
import type { SharedBlock, SharedBlocksOptions } from './public-types.js';
import { failureOf } from './replay.js';
import { BlockStream } from './stream.js';

const DAY_MS = 86_400_000;

/** @param closing Ends the loop without an error. */
export async function* readSharedBlocks(
  url: unknown,
  options: SharedBlocksOptions,
  closing: AbortSignal,
): AsyncGenerator<SharedBlock, void> {
  const { group: name, overlap = 0, redeliverAfter = 30_000, signal } = options;
  checkName('group', name);
  checkInteger('overlap', overlap, 0);
  checkNumber('redeliverAfter', redeliverAfter, 100, DAY_MS);
  const address = parseAddress(url, ['from']);
  let deadline = deadlineOf(options);
  const stream = await BlockStream.connect(address);

  /** A wait is ended by closing the connection under it. */
  async function limited<T>(wait: () => Promise<T>): Promise<T> {
    closing.throwIfAborted();
    signal?.throwIfAborted();
    const { connection } = stream;
    const late = `No block came in time from ${stream.name}`;
    const cancels = [
      onAbort(closing, () => connection.close(closing.reason)),
      onAbort(signal, () => connection.close(signal?.reason)),
      atDeadline(deadline, () => connection.close(new RingdaqError('ERR_TIMEOUT', late))),
    ];
    return wait().finally(() => {
      for (const cancel of cancels) cancel();
    });
  }

  let group: Group | undefined;
  try {
    group = await limited(() => Group.join(stream, name, address.from, redeliverAfter));
    const worker = new GroupWorker(stream, group, new Overlap(stream, overlap));
    for (;;) {
      const block = await limited(() => worker.next());
      if (!block) return;
      yield block;
      await group.acknowledge();
      deadline = deadlineOf(options);
    }
  } catch (error) {
    if (!closing.aborted) throw error;
  } finally {
    await group?.handBack();
    stream.connection.close();
  }
}

class GroupWorker {
  /** The last block that came to this worker at its first delivery, and that delivery's number. */
  #previous: { block: Block; delivery: number } | undefined;
  /** Asking whether the group is done takes requests, so it is skipped after an ordinary block. */
  #mayBeDone = true;
  #newest: Block | undefined;

  constructor(
    private readonly stream: BlockStream,
    private readonly group: Group,
    private readonly overlap: Overlap,
  ) {}

  /** Undefined once the stream has ended, and the group has dealt with all of it. */
  async next(): Promise<SharedBlock | undefined> {
    for (;;) {
      if (this.#mayBeDone && (await this.#isDone())) return undefined;
      const message = await this.group.take();
      this.#mayBeDone = true;
      if (!message) continue;

      const block = this.stream.decoder.decode(message.data, message.seq);
      const { redelivered } = message;
      this.#mayBeDone = block.end || redelivered;
      const missed = redelivered ? [] : await this.#missedBefore(block, message);
      if (block.frames > 0 || block.gaps.length > 0 || missed.length > 0) {
        return { ...this.overlap.join(await this.overlap.blocksUpTo(block), missed), redelivered };
      }
      await this.group.acknowledge();
    }
  }

  /** The server passes over what has aged out, and tells no worker. */
  async #missedBefore(block: Block, message: JsMsg): Promise<Loss[]> {
    const previous = this.#previous;
    const delivery = message.info.deliverySequence;
    this.#previous = { block, delivery };
    if (previous?.delivery === delivery - 1) return gapsBetween(previous.block, block);
    if (block.sequence === this.group.firstSequence) return [];
    // Other workers had the last blocks, and this one cannot know which. But none can have been
    // passed over while the stream still has the one before.
    const { first } = await this.stream.range();
    return first < block.sequence
      ? []
      : [{ position: block.position, frames: 0, cause: 'overrun' }];
  }

  /** Throws what the source failed with. */
  async #isDone(): Promise<boolean> {
    const { stream } = this;
    const { last } = await stream.range();
    if (!(await this.group.isIdle())) return false;
    if (this.#newest?.sequence !== last) this.#newest = await stream.blockAt(last);
    if (!this.#newest?.end) return false;
    const failure = failureOf(stream.name, this.#newest);
    if (failure) throw failure;
    return true;
  }
}
