import { outOfRange } from '../support/errors.js';

const GROUP = /^(2(2[4-9]|3\d)\.|ff[\da-f]{2}:)/i;

/** Where a group is joined. Without a name, the system's routes decide. */
export interface Membership {
  name?: string;
  /** The same interface, as Node wants it named. */
  address?: string;
}

/**
 * Undefined unless `ip` is a multicast group.
 * @param wanted The name of one of this machine's interfaces, or one of its addresses.
 */
export function membershipOf(ip: string, wanted: string | undefined): Membership | undefined {
  if (!GROUP.test(ip)) {
    if (wanted === undefined) return undefined;
    throw outOfRange('interface', `left out, since ${ip} is no multicast group`, wanted);
  }
  if (wanted === undefined) return {};

  const interfaces = Object.entries(process.getBuiltinModule('node:os').networkInterfaces());
  for (const [name, addresses = []] of interfaces) {
    if (name !== wanted && !addresses.some(({ address }) => address === wanted)) continue;
    const ipv4 = addresses.find(({ family }) => family === 'IPv4')?.address;
    return { name, address: ip.includes(':') ? `::%${name}` : ipv4 };
  }
  const names = interfaces.map(([name]) => name).join(', ');
  throw outOfRange('interface', `the name or address of one that is up (${names})`, wanted);
}
