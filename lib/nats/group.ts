// One worker's place in a group, which is a durable consumer on the server.
import type { Consumer, ConsumerInfo, JsMsg } from '@nats-io/jetstream';
import { RingdaqError } from '../support/errors.js';
import type { StartPoint } from './address.js';
import { seek } from './seek.js';
import { type BlockStream, nanoseconds } from './stream.js';

/** The shortest fetch that the client allows. A worker may take this long to see the end. */
const IDLE_MS = 1000;
const MAX_WORKERS = 10_000;

export class Group {
  /** @param from Where a new group starts. One that exists goes on where it is. */
  static async join(
    stream: BlockStream,
    name: string,
    from: StartPoint,
    redeliverAfter: number,
  ): Promise<Group> {
    const { connection, id } = stream;
    const { AckPolicy, DeliverPolicy } = connection.client.jetstream;
    const { consumers } = connection.manager;
    const find = () =>
      consumers.info(id, name).catch((error) => {
        if (!connection.hasCode(error, 'ConsumerNotFound')) throw error;
        return undefined;
      });

    const { last } = await stream.range();
    const create = async (): Promise<ConsumerInfo> => {
      const first = from === 'now' ? last + 1 : await seek(stream, from);
      const config = {
        durable_name: name,
        deliver_policy: DeliverPolicy.StartSequence,
        opt_start_seq: Math.max(first, 1),
        ack_policy: AckPolicy.Explicit,
        ack_wait: nanoseconds(redeliverAfter),
        max_ack_pending: MAX_WORKERS,
        max_waiting: MAX_WORKERS,
      };
      // Another worker may have created the group meanwhile, with another start.
      return connection.persist(() =>
        consumers
          .add(id, config)
          .catch(async (error) => (await find()) ?? Promise.reject<never>(error)),
      );
    };
    const info = (await connection.persist(find)) ?? (await create());
    if (info.config.ack_policy !== AckPolicy.Explicit || info.config.deliver_subject) {
      const fault = `has a consumer ${name} that is no group of workers. Choose another group`;
      throw new RingdaqError('ERR_NATS_MISMATCH', `${stream.name} ${fault}`);
    }
    return new Group(stream, info);
  }

  /** The sequence number at which the group began. */
  readonly firstSequence: number;
  readonly #consumer: Consumer;
  readonly #signOfLifeMs: number;
  #held: { message: JsMsg; timer: NodeJS.Timeout } | undefined;

  private constructor(
    private readonly stream: BlockStream,
    info: ConsumerInfo,
  ) {
    this.firstSequence = info.config.opt_start_seq ?? 1;
    this.#consumer = stream.connection.jetstream.consumers.getConsumerFromInfo(info);
    this.#signOfLifeMs = Math.min((info.config.ack_wait ?? 30e9) / 1e6 / 3, 60_000);
  }

  /** Holds the next message for this worker. Undefined if none came for a while. */
  async take(): Promise<JsMsg | undefined> {
    const { connection } = this.stream;
    try {
      const messages = await this.#consumer.fetch({ max_messages: 1, expires: IDLE_MS });
      for await (const message of connection.untilBroken(messages)) {
        const showLife = () => connection.nats.isClosed() || message.working();
        this.#held = { message, timer: setInterval(showLife, this.#signOfLifeMs).unref() };
        return message;
      }
    } catch (error) {
      await connection.pauseAfter(error);
    }
    return undefined;
  }

  /** If the server does not hear this, the message only comes again. */
  async acknowledge(): Promise<void> {
    const answer = this.#release()?.ackAck();
    if (answer) await this.stream.connection.unlessBroken(answer).catch(() => {});
  }

  /** Lets another worker have the message at once. */
  async handBack(): Promise<void> {
    const { connection } = this.stream;
    const message = this.#release();
    if (!message || connection.nats.isClosed()) return;
    message.nak();
    await connection.unlessBroken(connection.nats.flush()).catch(() => {});
  }

  /** Whether every message so far was delivered and acknowledged. */
  async isIdle(): Promise<boolean> {
    const info = await this.stream.connection.persist(() => this.#consumer.info());
    return info.num_pending === 0 && info.num_ack_pending === 0;
  }

  #release(): JsMsg | undefined {
    const held = this.#held;
    this.#held = undefined;
    clearInterval(held?.timer);
    return held?.message;
  }
}
