// A stream's blocks in order, from a sequence number on and then as they come.
//
// The client has ordered consumers of its own, but they wait up to a minute for one that the server
// has lost, and they outwait a stream that was deleted.
import type { Consumer, JsMsg } from '@nats-io/jetstream';
import type { Block } from './block.js';
import { Interruption } from './connection.js';
import { type BlockStream, nanoseconds } from './stream.js';

/** How many blocks can be in memory. */
const BATCH = 32;
const IDLE_MS = 2000;
/** After this the server forgets a reader that does not ask. It then gets a new consumer. */
const FORGET_MS = 60_000;

/** Never ends. It skips what has aged out, and fails once the connection is closed. */
export async function* follow(stream: BlockStream, first: number): AsyncGenerator<Block, never> {
  const { connection } = stream;
  for (let next = first; ; ) {
    const consumer = await connection.persist(() => createConsumer(stream, next));
    try {
      for await (const message of deliveries(consumer, stream)) {
        const block = stream.decoder.decode(message.data, message.seq);
        next = message.seq + 1;
        yield block;
      }
    } catch (error) {
      const { JetStreamApiError } = connection.client.jetstream;
      // A refusal concerns this consumer. If it concerns the stream too, the next one will tell.
      await connection.pauseAfter(error instanceof JetStreamApiError ? new Interruption() : error);
    } finally {
      consumer.delete().catch(() => {});
    }
  }
}

async function createConsumer({ connection, id }: BlockStream, first: number): Promise<Consumer> {
  const { AckPolicy, DeliverPolicy } = connection.client.jetstream;
  const info = await connection.manager.consumers.add(id, {
    deliver_policy: DeliverPolicy.StartSequence,
    opt_start_seq: first,
    ack_policy: AckPolicy.None,
    inactive_threshold: nanoseconds(FORGET_MS),
    mem_storage: true,
    num_replicas: 1,
  });
  return connection.jetstream.consumers.getConsumerFromInfo(info);
}

/** The server sends each message once, and numbers them. This throws if one did not arrive. */
async function* deliveries(consumer: Consumer, { connection }: BlockStream): AsyncGenerator<JsMsg> {
  for (let received = 0; ; ) {
    const before = received;
    for await (const message of connection.fetch(consumer, BATCH, IDLE_MS)) {
      if (message.info.deliverySequence !== ++received) throw new Interruption();
      yield message;
    }
    if (received > before) continue;
    const { delivered } = await connection.unlessBroken(consumer.info());
    if (delivered.consumer_seq !== received) throw new Interruption();
  }
}
