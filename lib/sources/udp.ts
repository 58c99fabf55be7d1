import { once } from 'node:events';
import type { NativeSource, PacketLayout } from '../../binding.js';
import { formatOf } from '../formats/sample-format.js';
import { fileFormatNamed } from '../formats/table.js';
import { addon } from '../support/addon.js';
import { invalidType, outOfRange } from '../support/errors.js';
import type { Address } from './address.js';
import { readQueued } from './node-socket.js';
import {
  cannotOpen,
  lostSource,
  type Opening,
  type OpenSource,
  type Resources,
} from './opening.js';
import { createRelay, HEADER_BYTES, MessageKind, messageHeader } from './relay.js';

const BUFFER_BYTES = 32 << 20;
const RELAY_BYTES = 16 << 20;
const MAX_PACKET_BYTES = 65_535;
const MULTICAST = /^(2(2[4-9]|3\d)\.|ff[\da-f]{2}:)/i;

interface Receiver {
  name: string;
  ip: string;
  port: number;
  bufferBytes: number;
  layout: PacketLayout;
}

export async function openUdp(address: Address, opening: Opening): Promise<OpenSource> {
  const { format, channels = 1 } = opening.options;
  const { host, port } = address.endpoint(0);
  const nameAt = (bound: number) => `udp://${host.includes(':') ? `[${host}]` : host}:${bound}`;
  const name = nameAt(port);
  const layout = layoutOf(address);
  const bufferBytes = address.integer('buffer', 1024, 2 ** 30) ?? BUFFER_BYTES;
  address.checkUsed();
  if (!format || fileFormatNamed(format)) {
    throw invalidType('format', `a raw format for ${name}, such as s16le`, format);
  }

  const ip = await resolveHost(host).catch((error) => {
    throw cannotOpen(name, error);
  });
  if (MULTICAST.test(ip)) throw cannotOpen(name, 'multicast groups are not supported');
  const receiver = { name, ip, port, bufferBytes, layout };
  return {
    name,
    timing: 'clocked',
    needsEventLoop: addon().portable,
    content: { format: formatOf(format), channels },
    async start(this: OpenSource, source) {
      const { bound, beforeStop } = addon().portable
        ? await receiveThroughNode(receiver, source, opening.resources)
        : { bound: source.receiveUdp(ip, port, bufferBytes, layout), beforeStop: undefined };
      this.name = nameAt(bound);
      this.beforeStop = beforeStop;
    },
  };
}

/** A name with addresses of both families means IPv4, which is what devices send to. */
async function resolveHost(host: string): Promise<string> {
  const found = await process.getBuiltinModule('node:dns').promises.lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0]).address;
}

function layoutOf(address: Address): PacketLayout {
  const counter = address.string('counter');
  const [, bits, order] = /^u(8|(?:16|24|32|48|64)(?=[lb]e))([lb]e)?$/.exec(counter ?? '') ?? [];
  if (counter !== undefined && bits === undefined) {
    throw outOfRange(
      'counter',
      'u8, or like u16le or u32be with 16, 24, 32, 48 or 64 bits',
      counter,
    );
  }
  const counterBytes = Number(bits ?? 0) / 8;
  const counterOffset = counter
    ? (address.integer('counterOffset', 0, MAX_PACKET_BYTES - 8) ?? 0)
    : 0;
  const counterEnd = counterOffset + counterBytes;
  const headerBytes = address.integer('header', counterEnd, MAX_PACKET_BYTES) ?? counterEnd;
  return { headerBytes, counterOffset, counterBytes, bigEndian: order === 'be' };
}

/** The portable build: passes datagrams to the source's thread, as native/io/relay.h describes. */
async function receiveThroughNode(
  { name, ip, port, bufferBytes, layout }: Receiver,
  source: NativeSource,
  resources: Resources,
): Promise<{ bound: number; beforeStop(): number }> {
  const ring = createRelay(resources, RELAY_BYTES);
  const writer = ring.writer();
  source.relay(ring.handle, layout);
  const socket = process
    .getBuiltinModule('node:dgram')
    .createSocket(ip.includes(':') ? 'udp6' : 'udp4');
  resources.add(() => socket.close());
  await once(socket.bind({ address: ip, port, exclusive: true }), 'listening').catch((error) => {
    throw cannotOpen(name, error);
  });
  for (let bytes = bufferBytes; bytes >= 1024; bytes >>= 1) {
    try {
      socket.setRecvBufferSize(bytes);
      break;
    } catch {
      // macOS refuses a size above its limit, where others take the limit.
    }
  }

  let dropped = 0;
  const reportDrops = () => {
    if (dropped > 0) writer.write(messageHeader(MessageKind.droppedPackets, dropped));
    dropped = 0;
  };
  const relay = (packet: Uint8Array) => {
    // Room for one more header is always left, so that drops can be reported at a stop.
    if (dropped === 0 && writer.space >= 2 * HEADER_BYTES + packet.length) {
      writer.write(messageHeader(MessageKind.packet, packet.length));
      writer.write(packet);
    } else if (dropped++ === 0) {
      const reportIfRoom = (hasRoom: boolean) => hasRoom && reportDrops();
      // It fails only if the source was stopped meanwhile.
      writer
        .wait(2 * MAX_PACKET_BYTES)
        .then(reportIfRoom)
        .catch(() => {});
    }
  };
  let failed = false;
  socket.on('message', relay).on('error', (error) => {
    failed = true;
    socket.off('message', relay);
    writer.end(lostSource(name, error));
  });
  return {
    bound: socket.unref().address().port,
    beforeStop() {
      if (failed) return 0;
      for (const packet of readQueued(socket, socket.getRecvBufferSize())) relay(packet);
      reportDrops();
      return 0;
    },
  };
}
