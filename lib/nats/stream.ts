// A JetStream stream that holds blocks. Each call waits for a server that is away.
import type { StreamConfig, StreamInfo } from '@nats-io/jetstream';
import { RingdaqError } from '../support/errors.js';
import type { NatsAddress } from './address.js';
import { type Block, BlockDecoder } from './block.js';
import { Connection } from './connection.js';

/** What a stream is created with. `maxAge` is in ms. */
export interface StreamLimits {
  maxBytes?: number | undefined;
  maxAge?: number | undefined;
  replicas?: number | undefined;
}

/** The last sequence number that a stream has used, and its block unless that has aged out. */
export interface Newest {
  sequence: number;
  block: Block | undefined;
}

export const nanoseconds = (ms: number) => Math.round(ms) * 1e6;

export class BlockStream {
  /** The address without its secrets, for messages. */
  readonly name: string;
  /** The stream's name on the server. */
  readonly id: string;
  readonly subject: string;
  /** Not stored. The stream's publisher answers requests on it, to show that it is alive. */
  readonly publisherSubject: string;
  readonly decoder: BlockDecoder;
  #allowsDirect = false;

  static async connect(address: NatsAddress): Promise<BlockStream> {
    return new BlockStream(await Connection.open(address), address);
  }

  private constructor(
    readonly connection: Connection,
    { name, stream }: NatsAddress,
  ) {
    this.name = name;
    this.id = stream;
    this.subject = `ringdaq.${stream}.blocks`;
    this.publisherSubject = `ringdaq.${stream}.publisher`;
    this.decoder = new BlockDecoder(name);
  }

  /** Creates it unless it exists. Gives the names of the limits that an existing one differs in. */
  async create({ maxBytes, maxAge, replicas }: StreamLimits): Promise<string[]> {
    const { connection } = this;
    const { streams } = connection.manager;
    const wanted = {
      max_bytes: maxBytes,
      max_age: maxAge && nanoseconds(maxAge),
      num_replicas: replicas,
    } satisfies Partial<StreamConfig>;
    const { config } = await connection.persist(async () => {
      try {
        return await streams.info(this.id);
      } catch (error) {
        if (!connection.hasCode(error, 'StreamNotFound')) throw error;
        const made = { name: this.id, subjects: [this.subject], allow_direct: true };
        return streams.add({ ...made, ...wanted });
      }
    });
    if (!config.subjects?.includes(this.subject) || config.subjects.length > 1) {
      throw new RingdaqError(
        'ERR_NATS_MISMATCH',
        `Cannot publish to ${this.name}: that stream exists for other subjects than ` +
          `${this.subject}. Choose another name`,
      );
    }
    const names = { max_bytes: 'size', max_age: 'age', num_replicas: 'replicas' } as const;
    return (Object.keys(names) as (keyof typeof names)[])
      .filter((key) => wanted[key] !== undefined && wanted[key] !== config[key])
      .map((key) => names[key]);
  }

  /** The sequence numbers of its oldest and newest message. If it is empty, `first` > `last`. */
  async range(): Promise<{ first: number; last: number }> {
    const { connection } = this;
    const info: StreamInfo = await connection.persist(() =>
      connection.manager.streams.info(this.id),
    );
    const { first_seq, last_seq, messages } = info.state;
    this.#allowsDirect = info.config.allow_direct;
    return { first: messages > 0 ? first_seq : last_seq + 1, last: last_seq };
  }

  /** Undefined if that message has aged out, or was removed. */
  async blockAt(sequence: number): Promise<Block | undefined> {
    if (sequence < 1) return undefined;
    const { direct, streams } = this.connection.manager;
    const query = { seq: sequence };
    // A direct request avoids Base64. It may reach a replica that lags, so a miss is asked again.
    const message = await this.connection.persist(
      async () =>
        (this.#allowsDirect && (await direct.getMessage(this.id, query))) ||
        streams.getMessage(this.id, query),
    );
    return message ? this.decoder.decode(message.data, sequence) : undefined;
  }

  async newest(): Promise<Newest> {
    const { last } = await this.range();
    return { sequence: last, block: await this.blockAt(last) };
  }

  /** Gives the message's sequence number, or undefined if the newest message is not `after`. */
  async append(bytes: Uint8Array, after: number): Promise<number | undefined> {
    const { connection } = this;
    const options = { expect: { lastSequence: after } };
    try {
      const sent = connection.jetstream.publish(this.subject, bytes, options);
      return (await connection.unlessBroken(sent)).seq;
    } catch (error) {
      if (connection.hasCode(error, 'StreamWrongLastSequence', 'StreamWrongLastSequenceUnknown')) {
        return undefined;
      }
      throw error;
    }
  }
}
