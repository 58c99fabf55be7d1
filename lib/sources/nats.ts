// nats://HOST:PORT/STREAM: what a publisher has sent, and then what it sends.
import { formatMismatch } from '../formats/content.js';
import { parseAddress } from '../nats/address.js';
import { openReplay } from '../nats/replay.js';
import { BlockStream } from '../nats/stream.js';
import type { Address } from './address.js';
import type { Opening, OpenSource } from './opening.js';
import { createRelay, relayFromEventLoop } from './relay.js';

/** Room for a burst of blocks. One that has to wait in JavaScript costs a full garbage collection. */
const RELAY_BYTES = 8 << 20;

export async function openNats({ text }: Address, opening: Opening): Promise<OpenSource> {
  const { options, resources, warn } = opening;
  const address = parseAddress(text, ['from', 'format', 'channels', 'rate']);
  const { name } = address;
  const stream = await BlockStream.connect(address);
  resources.add(() => stream.connection.close());

  const { description, pieces } = await openReplay(stream, address.from, warn);
  const { sourceFormat, ...content } = description;
  if (![undefined, content.format.name, sourceFormat.name].includes(options.format)) {
    throw formatMismatch(name, sourceFormat.name, options.format);
  }
  return {
    name,
    // The server keeps what is not read yet, as a pipe does.
    timing: 'piped',
    hasOwnTimes: true,
    needsEventLoop: true,
    content,
    start(this: OpenSource, source) {
      // The feed has taken the blocks' format. People and recordings go by the source's own.
      this.content = { ...content, format: sourceFormat };
      const relay = createRelay(resources, RELAY_BYTES);
      source.relay(relay.handle);
      void relayFromEventLoop(pieces, relay.writer(), source, resources).then(() =>
        stream.connection.close(),
      );
    },
  };
}
