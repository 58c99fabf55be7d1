// A stream's blocks in order, from a sequence number on and then as they come.
//
// The client has ordered consumers of its own, but they wait up to a minute for one that the server
// has lost, and they go on waiting for a stream that was deleted.
import type { Consumer, ConsumerMessages } from '@nats-io/jetstream';
import type { Block } from './block.js';
import { type BlockStream, nanoseconds } from './stream.js';

/** How many blocks are asked for ahead of the reader. */
const AHEAD = 32;
const HEARTBEAT_MS = 1000;
const TROUBLES = ['heartbeats_missed', 'consumer_deleted', 'no_responders'];
/** After this the server forgets a reader that does not ask. It then gets a new consumer. */
const FORGET_MS = 60_000;

interface Received {
  block: Block;
  /** In ms, by the server's clock. */
  storedAt: number;
}

/** Never ends. It skips what has aged out, and fails once the connection is closed. */
export async function* follow(stream: BlockStream, first: number): AsyncGenerator<Block, never> {
  const { connection } = stream;
  let previous: Received | undefined;
  for (;;) {
    const start = previous ? await startAfter(stream, previous) : first;
    const consumer = await connection.persist(() => createConsumer(stream, start));
    try {
      const messages = await consumer.consume({
        max_messages: AHEAD,
        idle_heartbeat: HEARTBEAT_MS,
      });
      void stopAtTrouble(messages);
      let received = 0;
      for await (const message of connection.untilBroken(messages)) {
        // The server numbers its deliveries and repeats none, so a skipped number is a lost
        // message.
        if (message.info.deliverySequence !== ++received) break;
        const block = stream.decoder.decode(message.data, message.seq);
        previous = { block, storedAt: message.info.timestampNanos / 1e6 };
        yield block;
      }
    } catch (error) {
      await connection.pauseAfter(error);
    } finally {
      consumer.delete().catch(() => {});
    }
  }
}

/**
 * Where to go on after a block. A server that has lost its newest messages uses their sequence
 * numbers again, so in that case the start is given as a time.
 */
async function startAfter(
  stream: BlockStream,
  { block, storedAt }: Received,
): Promise<number | Date> {
  const { last } = await stream.range();
  const { publisher, index } = (await stream.blockAt(block.sequence)) ?? block;
  const isIntact = last >= block.sequence && publisher === block.publisher && index === block.index;
  return isIntact ? block.sequence + 1 : new Date(storedAt + 1);
}

async function createConsumer(
  { connection, id }: BlockStream,
  start: number | Date,
): Promise<Consumer> {
  const { AckPolicy, DeliverPolicy } = connection.client.jetstream;
  const info = await connection.manager.consumers.add(id, {
    ...(typeof start === 'number'
      ? { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: start }
      : { deliver_policy: DeliverPolicy.StartTime, opt_start_time: start.toISOString() }),
    ack_policy: AckPolicy.None,
    inactive_threshold: nanoseconds(FORGET_MS),
    mem_storage: true,
    num_replicas: 1,
  });
  return connection.jetstream.consumers.getConsumerFromInfo(info);
}

/** The client would ask again and again for a consumer that is silent. A new one is the safer way. */
async function stopAtTrouble(messages: ConsumerMessages): Promise<void> {
  for await (const status of messages.status()) {
    const isTrouble =
      status.type === 'heartbeat'
        ? status.lastConsumerSequence > messages.getReceived()
        : TROUBLES.includes(status.type);
    if (isTrouble) messages.stop();
  }
}
