// nats://[USER:PASSWORD@ | TOKEN@]HOST[:PORT][,HOST[:PORT]...]/STREAM[?name=value&...]
//
// An address can hold secrets, and a mistyped one can hold them anywhere. So no error here shows
// its text, and all other code tells people `name` instead.
import { checkChoice } from '../support/checks.js';
import { invalidType, outOfRange, rangeError } from '../support/errors.js';
import { parseTime } from '../support/time.js';

export type StartPoint = 'oldest' | 'now' | number | bigint;

interface Access {
  user?: string | undefined;
  password?: string | undefined;
  token?: string | undefined;
  /** These four are paths. */
  creds?: string | undefined;
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
  requiresTls: boolean;
}

export interface NatsAddress {
  /** For people, and free of secrets. */
  name: string;
  servers: { host: string; port: number }[];
  stream: string;
  access: Access;
  from: StartPoint;
}

const DEFAULT_PORT = 4222;
const SERVER = String.raw`(?:\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?`;
/** A name must be valid on the server as a stream's name, as part of a subject, and as a folder. */
const NAME = String.raw`[\w-]{1,128}`;
const ADDRESS = new RegExp(
  String.raw`^nats://(?:(.*?)@)??(${SERVER}(?:,${SERVER})*)/(${NAME})/?(?:\?(.*))?$`,
  'is',
);
const NAME_RULE = "up to 128 letters, digits, '-' and '_'";
const MAX_LENGTH = 16_384;
const ACCESS_PARAMETERS = ['creds', 'tls', 'ca', 'cert', 'key'];

/** @param parameters The query parameters that are allowed beside `ACCESS_PARAMETERS`. */
export function parseAddress(url: unknown, parameters: string[] = []): NatsAddress {
  const text = url instanceof URL ? url.href : url;
  if (typeof text !== 'string') throw invalidType('url', 'a string or a URL', typeof text);
  const [, userInfo, serverList, stream, query = ''] =
    (text.length <= MAX_LENGTH && ADDRESS.exec(text)) || [];
  if (stream === undefined) {
    throw badAddress(`must be like nats://HOST:4222/STREAM, where STREAM has ${NAME_RULE}`);
  }
  const values = parseQuery(query, [...parameters, ...ACCESS_PARAMETERS]);
  return {
    name: `nats://${serverList}/${stream}`,
    servers: serverList.split(',').map(parseServer),
    stream,
    access: accessOf(userInfo, values),
    from: parseStartPoint(values.get('from') ?? 'oldest'),
  };
}

export function checkName(what: string, value: unknown): string {
  if (typeof value !== 'string') throw invalidType(what, 'a name', value);
  if (!new RegExp(`^${NAME}$`).test(value)) throw outOfRange(what, `a name of ${NAME_RULE}`, value);
  return value;
}

function badAddress(fault: string): RangeError {
  return rangeError(`A NATS address ${fault}`);
}

function parseServer(text: string): NatsAddress['servers'][number] {
  const [, host = '', digits = DEFAULT_PORT] = /^(\[.*\]|[^:]*)(?::(\d+))?$/.exec(text) ?? [];
  const port = Number(digits);
  if (port < 1 || port > 65_535) throw badAddress('must have a port from 1 to 65535');
  return { host, port };
}

/** Not URLSearchParams, which would turn the plus of a time zone into a space. */
function parseQuery(query: string, allowed: string[]): Map<string, string> {
  const values = new Map<string, string>();
  for (const pair of query.split('&').filter(Boolean)) {
    const [name, ...value] = pair.split('=');
    if (!allowed.includes(name)) {
      const which = value.length > 0 && /^\w+$/.test(name) ? `, but not ${name}` : '';
      throw badAddress(`takes the parameters ${allowed.join(', ')} here${which}`);
    }
    values.set(name, decode(value.join('=')));
  }
  return values;
}

/** A percent sign that begins no escape stands for itself, as in a password that was pasted in. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The environment fills in what the address leaves out, but never mixes two ways to log in. */
function accessOf(userInfo: string | undefined, values: Map<string, string>): Access {
  const variable = (name: string) => process.env[`NATS_${name.toUpperCase()}`] || undefined;
  const [ca, cert, key] = ['ca', 'cert', 'key'].map((name) => values.get(name) || variable(name));
  if ((cert === undefined) !== (key === undefined)) {
    throw badAddress('must have both cert and key, or neither');
  }
  const tls = checkChoice('tls', values.get('tls') ?? 'optional', ['optional', 'required']);
  const secure = { ca, cert, key, requiresTls: tls === 'required' || Boolean(ca ?? cert) };

  if (userInfo === undefined && !values.has('creds')) {
    const [user, password, token, creds] = ['user', 'password', 'token', 'creds'].map(variable);
    return { ...secure, user, password, token, creds };
  }
  const [first, ...rest] = userInfo?.split(':').map(decode) ?? [];
  const login = rest.length > 0 ? { user: first, password: rest.join(':') } : { token: first };
  return { ...secure, ...login, creds: values.get('creds') };
}

function parseStartPoint(text: string): StartPoint {
  if (text === 'oldest' || text === 'now') return text;
  const point = /^\d{1,15}$/.test(text) ? Number(text) : parseTime(text);
  if (point !== undefined) return point;
  throw outOfRange('from', 'oldest, now, a position, or a time like 2026-12-20T09:30:00Z', text);
}
