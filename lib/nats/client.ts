// The official client is an optional peer dependency. Other files import only its types.
import type * as JetStream from '@nats-io/jetstream';
import type * as Transport from '@nats-io/transport-node';
import { RingdaqError } from '../support/errors.js';

export interface Client {
  core: typeof Transport;
  jetstream: typeof JetStream;
}

export async function loadClient(): Promise<Client> {
  try {
    const core = await import('@nats-io/transport-node');
    return { core, jetstream: await import('@nats-io/jetstream') };
  } catch (cause) {
    if (!String((cause as NodeJS.ErrnoException).code).endsWith('MODULE_NOT_FOUND')) throw cause;
    throw new RingdaqError(
      'ERR_NATS_CLIENT',
      'NATS needs its official client, which is not installed. Run this where ringdaq is:\n' +
        '  npm install @nats-io/transport-node@3 @nats-io/jetstream@3',
      { cause },
    );
  }
}
