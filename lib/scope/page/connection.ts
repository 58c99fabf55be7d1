import { decodeUpdate, LIMITS, type Query, type Setup, type Update } from '../protocol.js';

/** A server that is silent for this long counts as gone. */
const TIMEOUT_MS = 5000;
const RETRY_MS = 1000;
/** The pause between two updates while anything moves, and while nothing does. */
const BUSY_WAIT_MS = 25;
const IDLE_WAIT_MS = 250;

export interface Client {
  /** What to ask for next. `busy` wants it soon. */
  ask(): Pick<Query, 'view' | 'have' | 'lines' | 'rows'> & { busy: boolean };
  receive(update: Update): void;
  /** `refusal` is the server's reason, if it answered at all. The connection goes on trying. */
  onFailure(refusal: string | null): void;
}

class Refusal extends Error {}

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export async function fetchSetup(): Promise<Setup> {
  for (;;) {
    try {
      return await (await fetch('setup')).json();
    } catch {
      await sleep(RETRY_MS);
    }
  }
}

/** Fetches one update after the other, for as long as the page is open. */
export class Connection {
  readonly #viewer = Math.random().toString(36).slice(2);
  readonly #serverId: string;
  #queryChanged = true;
  #cancelWait: (() => void) | undefined;

  constructor(serverId: string) {
    this.#serverId = serverId;
    document.addEventListener('visibilitychange', () => this.askAgain());
  }

  /** The question has changed: asks again at once, and drops the picture that is on its way. */
  askAgain(): void {
    this.#queryChanged = true;
    this.#cancelWait?.();
  }

  async run(client: Client): Promise<void> {
    for (;;) {
      const update = await this.#fetch(client);
      if (update && update.id !== this.#serverId) return location.reload();
      if (update) client.receive(this.#queryChanged ? { ...update, picture: null } : update);
      if (update?.last) await sleep(RETRY_MS);
    }
  }

  async #fetch(client: Client): Promise<Update | undefined> {
    const { busy, ...question } = client.ask();
    const usual = document.hidden ? LIMITS.wait : busy ? BUSY_WAIT_MS : IDLE_WAIT_MS;
    const query: Query = {
      ...question,
      viewer: this.#viewer,
      wait: this.#queryChanged ? 0 : usual,
    };
    const cancel = new AbortController();
    this.#queryChanged = false;
    this.#cancelWait = query.wait > BUSY_WAIT_MS ? () => cancel.abort() : undefined;
    try {
      const parameters = new URLSearchParams({ id: this.#serverId, query: JSON.stringify(query) });
      const response = await fetch(`update?${parameters}`, {
        signal: AbortSignal.any([cancel.signal, AbortSignal.timeout(TIMEOUT_MS)]),
      });
      if (!response.ok) throw new Refusal(await response.text());
      return decodeUpdate(await response.arrayBuffer());
    } catch (error) {
      if (cancel.signal.aborted) return undefined;
      client.onFailure(error instanceof Refusal ? error.message.trim() : null);
      await sleep(RETRY_MS);
      return undefined;
    }
  }
}
