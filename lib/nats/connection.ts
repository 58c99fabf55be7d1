// A connection that survives a restart of its server. This file decides which of the client's
// errors are temporary, and turns the others into messages for the user.
import { setTimeout as delay } from 'node:timers/promises';
import type {
  ConsumerMessages,
  JetStreamClient,
  JetStreamManager,
  JsMsg,
} from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { type ErrorCode, messageOf, RingdaqError } from '../support/errors.js';
import { accessOptions } from './access.js';
import type { NatsAddress } from './address.js';
import { type Client, loadClient } from './client.js';

const REQUEST_MS = 4000;
const RETRY_MS = 100;
/** Only unanswered pings reveal a pulled cable. The client reconnects after two of them. */
const PING_MS = 5000;
/** A cluster that is recovering refuses things for a while, such as a stream it has yet to find. */
const RECOVERY_MS = 5000;

/** JetStream's codes for: incomplete results, no leader, not the leader, stream or consumer offline. */
const PASSING_CODES = [10_004, 10_008, 10_009, 10_118, 10_119];
/** JetStream's codes for the storage limit of the account, the server, its memory and its disk. */
const FULL_CODES = [10_002, 10_023, 10_028, 10_047];

type ApiCodeName = keyof Client['jetstream']['JetStreamApiCodes'];

/** The work is worth trying again. */
export class Interruption extends Error {}

export class Connection {
  readonly jetstream: JetStreamClient;
  /** Whether the last attempt at something failed for want of a server. */
  stalled = false;
  readonly #waits = new Set<(error: Error) => void>();
  #lastStall = Number.NEGATIVE_INFINITY;
  #closedBy: Error | undefined;

  static async open(address: NatsAddress): Promise<Connection> {
    const client = await loadClient();
    const access = await accessOptions(address, client);
    const nats = await client.core
      .connect({
        ...access,
        servers: address.servers.map(({ host, port }) => `${host}:${port}`),
        name: 'ringdaq',
        timeout: REQUEST_MS,
        maxReconnectAttempts: -1,
        reconnectTimeWait: 2 * RETRY_MS,
        pingInterval: PING_MS,
        noAsyncTraces: true,
      })
      .catch((error) => {
        throw cannotConnect(address.name, error, client);
      });
    const options = { timeout: REQUEST_MS, checkAPI: false };
    const manager = await client.jetstream.jetstreamManager(nats, options);
    return new Connection(address.name, client, nats, manager);
  }

  private constructor(
    readonly name: string,
    readonly client: Client,
    readonly nats: NatsConnection,
    readonly manager: JetStreamManager,
  ) {
    this.jetstream = manager.jetstream();
    void this.#watch();
  }

  /** As `work`, but fails as soon as the connection breaks. The client would wait for its timeout. */
  unlessBroken<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#waits.add(reject);
      work.then(resolve, reject).finally(() => this.#waits.delete(reject));
    });
  }

  /** As `unlessBroken`, for messages. Those that have arrived come before the failure. */
  async *untilBroken(messages: ConsumerMessages): AsyncGenerator<JsMsg> {
    const interrupt = (error: Error) => messages.stop(error);
    this.#waits.add(interrupt);
    try {
      yield* messages;
    } finally {
      this.#waits.delete(interrupt);
    }
  }

  /** Repeats `attempt` for as long as the server is away. */
  async persist<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        const result = await this.unlessBroken(attempt());
        this.stalled = false;
        return result;
      } catch (error) {
        await this.pauseAfter(error);
      }
    }
  }

  /** Waits a moment if the error is temporary. Otherwise throws it, worded for the user. */
  async pauseAfter(error: unknown): Promise<void> {
    if (this.#closedBy) throw this.#closedBy;
    if (this.nats.isClosed()) {
      throw cannotConnect(this.name, (await this.nats.closed()) ?? error, this.client);
    }
    if (this.#willPass(error)) {
      this.stalled = true;
      this.#lastStall = performance.now();
    } else if (error instanceof RingdaqError || performance.now() > this.#lastStall + RECOVERY_MS) {
      throw this.#worded(error);
    }
    await delay(RETRY_MS);
  }

  /** Whether `error` is JetStream's answer with one of these codes. */
  hasCode(error: unknown, ...names: ApiCodeName[]): boolean {
    const { JetStreamApiError, JetStreamApiCodes } = this.client.jetstream;
    return (
      error instanceof JetStreamApiError &&
      names.some((name) => error.code === JetStreamApiCodes[name])
    );
  }

  /** All that waits for the server fails with `reason`. */
  close(reason: Error = new RingdaqError('ERR_CLOSED', `${this.name} was closed`)): void {
    this.#closedBy ??= reason;
    this.#interrupt();
    this.nats.close().catch(() => {});
  }

  async #watch(): Promise<void> {
    for await (const status of this.nats.status()) {
      const { type } = status;
      // The server reports only here that it refused a plain message, such as an acknowledgement.
      if (type === 'error' && this.#deniedSubject(status.error) !== undefined) {
        this.close(this.#worded(status.error) as Error);
      }
      // What was sent while there was no connection is dropped, so a reconnect interrupts too.
      if (type === 'disconnect' || type === 'reconnect') this.#interrupt();
    }
  }

  #interrupt(): void {
    for (const reject of this.#waits) reject(new Interruption());
    this.#waits.clear();
  }

  #willPass(error: unknown): boolean {
    const { core, jetstream } = this.client;
    if (error instanceof jetstream.JetStreamApiError) return PASSING_CODES.includes(error.code);
    if (this.#deniedSubject(error) !== undefined) return false;
    if (isWithoutJetStream(error)) {
      // The client says the same when nobody answers, as while a cluster elects its leader.
      const refused = error.cause instanceof jetstream.JetStreamApiError;
      return !refused && this.nats.info?.jetstream === true;
    }
    const passing = [Interruption, core.TimeoutError, core.RequestError, jetstream.JetStreamError];
    return passing.some((type) => error instanceof type);
  }

  #deniedSubject(error: unknown): string | undefined {
    const { PermissionViolationError } = this.client.core;
    const causes = [error, (error as Error | undefined)?.cause];
    return causes.find((cause) => cause instanceof PermissionViolationError)?.subject;
  }

  #worded(error: unknown): unknown {
    const failure = (code: ErrorCode, fault: string) =>
      new RingdaqError(code, `Cannot use ${this.name}: ${fault}`);
    const denied = this.#deniedSubject(error);
    if (denied !== undefined) {
      return failure('ERR_NATS_ACCESS', `this user may not use the subject ${denied}`);
    }
    if (isWithoutJetStream(error)) {
      const fault = 'JetStream is off. Start the server with -js, and allow it for this account';
      return failure('ERR_NATS_REFUSED', fault);
    }
    if (this.hasCode(error, 'StreamNotFound')) {
      return failure('ERR_NOT_FOUND', 'the server has no such stream. Publish to it first');
    }
    if (!(error instanceof this.client.jetstream.JetStreamApiError)) return error;
    const remedy = FULL_CODES.includes(error.code)
      ? ". Limit the stream's size to what the server can store"
      : '';
    const text = `The server of ${this.name} refuses: ${error.message}${remedy}`;
    return new RingdaqError('ERR_NATS_REFUSED', text);
  }
}

/** The client does not export this class. */
function isWithoutJetStream(error: unknown): error is Error {
  return error instanceof Error && error.name === 'JetStreamNotEnabled';
}

/** Without a `cause`, since nothing promises that the client's errors are free of secrets. */
function cannotConnect(name: string, error: unknown, { core }: Client): RingdaqError {
  const failure = (code: ErrorCode, fault: string) =>
    new RingdaqError(code, `Cannot connect to ${name}: ${fault}`);
  if (
    error instanceof core.AuthorizationError ||
    error instanceof core.UserAuthenticationExpiredError
  ) {
    const fault = 'the server refuses the login. Check the password, token or credentials file';
    return failure('ERR_NATS_ACCESS', fault);
  }
  const { code = '' } = ((error as Error | undefined)?.cause ?? error ?? {}) as { code?: string };
  const reason = error === undefined ? 'the server hung up' : messageOf(error);
  if (error instanceof core.TimeoutError) {
    const remedy = 'If it wants a certificate of this client, give ?cert=FILE&key=FILE';
    return failure('ERR_NATS_CONNECT', `the server does not answer. ${remedy}`);
  }
  const remedy = /CERT|SIGNATURE/.test(code)
    ? "Check the host's name, and give the certificate of its authority as ?ca=FILE"
    : 'Is nats-server running there, and set up as the address says?';
  return failure('ERR_NATS_CONNECT', `${reason}. ${remedy}`);
}
