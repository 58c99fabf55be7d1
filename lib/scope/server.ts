// The HTTP side: who may ask, and the page's files.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { messageOf, RingdaqError } from '../support/errors.js';
import { packagePath } from '../support/package-path.js';

export interface Reply {
  status?: number;
  type: string;
  body: string | Uint8Array | AsyncIterable<string>;
}

export type Route = (parameters: URLSearchParams) => Reply | Promise<Reply>;

const ADDRESS = '127.0.0.1';
const MAX_CONNECTIONS = 128;

// This stops DNS rebinding: a site that points its own name at this machine still sends that name
// as the host. Any port is accepted, because a tunnel may use another one.
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?$/i;

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
    "require-trusted-types-for 'script'; trusted-types 'none'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-store',
  Allow: 'GET, HEAD',
};

const FILES: Record<string, Route> = {
  '/': file('index.html', 'text/html; charset=utf-8'),
  '/main.js': file('main.js', 'text/javascript; charset=utf-8'),
  '/style.css': file('style.css', 'text/css; charset=utf-8'),
  '/icon.svg': file('icon.svg', 'image/svg+xml'),
};

function file(name: string, type: string): Route {
  return async () => ({ type, body: await readFile(packagePath(`dist/scope/${name}`)) });
}

export function refusal(status: number, reason: string): Reply {
  return { status, type: 'text/plain; charset=utf-8', body: `${reason}\n` };
}

/** Serves the page and `routes` on loopback, read-only. Port 0 is any free one. */
export async function listen(port: number, routes: Record<string, Route>): Promise<Server> {
  const all = new Map(Object.entries({ ...FILES, ...routes }));
  const server = createServer(async (request, response) => {
    const reply = await answer(request, all).catch((error) => refusal(500, messageOf(error)));
    const { status = 200, type, body } = reply;
    if (typeof body === 'object' && Symbol.asyncIterator in body) {
      response.writeHead(status, { ...HEADERS, 'Content-Type': type });
      // It fails when the browser gives the download up.
      return pipeline(body, response).catch(() => {});
    }
    const length = Buffer.byteLength(body);
    response.writeHead(status, { ...HEADERS, 'Content-Type': type, 'Content-Length': length });
    // Ended only once it is sent: until then, closing the server must not take it for idle.
    response.write(body, () => response.end());
  });
  server.maxConnections = MAX_CONNECTIONS;
  try {
    await once(server.listen(port, ADDRESS), 'listening');
  } catch (cause) {
    const inUse = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = inUse ? 'another program has it' : messageOf(cause);
    const message = `Cannot serve the scope on port ${port}: ${reason}; choose another --port`;
    throw new RingdaqError('ERR_SCOPE_PORT', message, { cause });
  }
  // A connection that cannot be accepted must not end a measurement. The page tries again.
  return server.on('error', () => {});
}

export function urlOf(server: Server): string {
  return `http://${ADDRESS}:${(server.address() as AddressInfo).port}/`;
}

async function answer(request: IncomingMessage, routes: Map<string, Route>): Promise<Reply> {
  const { method, headers, url = '' } = request;
  if (!LOOPBACK_HOST.test(headers.host ?? '')) {
    return refusal(403, 'The scope answers only as localhost, 127.0.0.1 or [::1].');
  }
  if (method !== 'GET' && method !== 'HEAD') return refusal(405, 'The scope is read-only.');
  const [path] = url.split('?', 1);
  // Other sites may link to the page. They could not read the rest, but could keep it busy.
  if (path !== '/' && /^(cross|same)-site$/.test(String(headers['sec-fetch-site']))) {
    return refusal(403, 'The scope answers only its own page.');
  }
  const route = routes.get(path);
  return route ? route(new URLSearchParams(url.slice(path.length))) : refusal(404, 'Not found.');
}
