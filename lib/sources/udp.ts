import { once } from 'node:events';
import type { NativeSource, PacketLayout } from '../../binding.js';
import { formatOf } from '../formats/sample-format.js';
import { fileFormatNamed } from '../formats/table.js';
import { addon } from '../support/addon.js';
import { invalidType } from '../support/errors.js';
import type { Address } from './address.js';
import { type Membership, membershipOf } from './multicast.js';
import { readQueued } from './node-socket.js';
import {
  cannotOpen,
  lostSource,
  type Opening,
  type OpenSource,
  type Resources,
} from './opening.js';
import { layoutOf, MAX_DATAGRAM_BYTES } from './packets.js';
import { createRelay, HEADER_BYTES, MessageKind, messageHeader } from './relay.js';

const BUFFER_BYTES = 32 << 20;
const RELAY_BYTES = 16 << 20;
const RTP: PacketLayout = {
  headerBytes: 0,
  counterOffset: 0,
  counterBytes: 0,
  bigEndian: true,
  rtp: true,
};

interface Receiver {
  name: string;
  ip: string;
  port: number;
  bufferBytes: number;
  layout: PacketLayout;
  membership: Membership | undefined;
}

export function openUdp(address: Address, opening: Opening): Promise<OpenSource> {
  return openDatagrams(address, opening, layoutOf(address));
}

export function openRtp(address: Address, opening: Opening): Promise<OpenSource> {
  const { format } = opening.options;
  if (!format || fileFormatNamed(format)) {
    throw invalidType('format', 'given for RTP: s16be for L16, or s24be for L24', format);
  }
  const { bytes, bigEndian } = formatOf(format);
  if (bytes > 1 && !bigEndian) {
    opening.warn(`The samples are read as ${format}, although those of RTP are usually big-endian`);
  }
  return openDatagrams(address, opening, RTP);
}

async function openDatagrams(
  address: Address,
  opening: Opening,
  layout: PacketLayout,
): Promise<OpenSource> {
  const { format, channels = 1 } = opening.options;
  const { host, port } = address.endpoint(0);
  const nameAt = (bound: number) =>
    `${address.scheme}://${host.includes(':') ? `[${host}]` : host}:${bound}`;
  const name = nameAt(port);
  const wantedInterface = address.string('interface');
  const bufferBytes = address.integer('buffer', 1024, 2 ** 30) ?? BUFFER_BYTES;
  address.checkUsed();
  if (!format || fileFormatNamed(format)) {
    throw invalidType('format', `a raw format for ${name}, such as s16le`, format);
  }

  const ip = await resolveHost(host).catch((error) => {
    throw cannotOpen(name, error);
  });
  const membership = membershipOf(ip, wantedInterface);
  const joinOn = membership && (membership.name ?? '');
  const receiver = { name, ip, port, bufferBytes, layout, membership };
  return {
    name,
    timing: 'clocked',
    needsEventLoop: addon().portable,
    content: { format: formatOf(format), channels },
    async start(this: OpenSource, source) {
      if (!addon().portable) {
        this.name = nameAt(source.receiveUdp(ip, port, bufferBytes, layout, joinOn));
        return;
      }
      const { bound, beforeStop } = await receiveThroughNode(receiver, source, opening.resources);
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

/** The portable build: passes datagrams to the source's thread, as native/io/relay.h describes. */
async function receiveThroughNode(
  { name, ip, port, bufferBytes, layout, membership }: Receiver,
  source: NativeSource,
  resources: Resources,
): Promise<{ bound: number; beforeStop(): number }> {
  const ring = createRelay(resources, RELAY_BYTES);
  const writer = ring.writer();
  source.relay(ring.handle, layout);
  const socket = process
    .getBuiltinModule('node:dgram')
    .createSocket({ type: ip.includes(':') ? 'udp6' : 'udp4', reuseAddr: Boolean(membership) });
  resources.add(() => socket.close());
  try {
    // Windows cannot bind to a group. Elsewhere that keeps other groups on the same port out.
    const address = membership && process.platform === 'win32' ? undefined : ip;
    await once(socket.bind({ address, port, exclusive: true }), 'listening');
    if (membership) socket.addMembership(ip, membership.address);
  } catch (error) {
    const hasNoRoute = (error as NodeJS.ErrnoException).code === 'ENODEV';
    throw cannotOpen(name, hasNoRoute ? 'no route leads to that group. Give the interface' : error);
  }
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
        .wait(2 * MAX_DATAGRAM_BYTES)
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
