import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type RequestListener, type Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { onTestFinished, vi } from 'vitest';

/** A body to send with status 200, a whole answer, or a handler that does as it likes. */
export type Reply =
  | string
  | Uint8Array
  | { status?: number; headers?: Record<string, string | string[]>; body?: string | Uint8Array }
  | RequestListener;

export interface TestServer {
  /** `http://127.0.0.1:port` */
  origin: string;
  port: number;
  url(path?: string): string;
  /** By path, with or without the query; `*` is any other. Change it between requests. What is missing is a 404. */
  routes: Record<string, Reply>;
  requests: { path: string; headers: IncomingHttpHeaders }[];
  /** How many connections have been made to it. */
  connections: number;
  server: Server;
  close(): Promise<void>;
}

/**
 * Starts an HTTP server on loopback, closed when the current test ends. Until then the machine's proxy
 * variables are cleared, for the processes that the test starts too.
 */
export async function startServer(
  routes: Record<string, Reply> | RequestListener = {},
  { host = '127.0.0.1', port = 0 } = {},
): Promise<TestServer> {
  clearProxyVariables();
  const sockets = new Set<Socket>();
  const server = createServer((request, response) => {
    const path = request.url ?? '/';
    self.requests.push({ path, headers: request.headers });
    const reply = self.routes[path] ?? self.routes[path.split('?')[0]] ?? self.routes['*'] ?? { status: 404 };
    if (typeof reply === 'function') return reply(request, response);
    const whole = typeof reply === 'string' || reply instanceof Uint8Array ? { body: reply } : reply;
    response.writeHead(whole.status ?? 200, whole.headers).end(whole.body);
  });
  server.on('connection', (socket) => {
    self.connections++;
    sockets.add(socket.on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(port, host), 'listening');

  const bound = (server.address() as AddressInfo).port;
  const origin = `http://${host.includes(':') ? `[${host}]` : host}:${bound}`;
  const self: TestServer = {
    origin,
    port: bound,
    url: (path = '/') => origin + path,
    routes: typeof routes === 'function' ? { '*': routes } : routes,
    requests: [],
    connections: 0,
    server,
    close() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
  onTestFinished(self.close);
  return self;
}

export const redirect = (location: string, status = 302): Reply => ({ status, headers: { location } });

/** Fetch options under which these servers count as public, and every other address as private. */
export function playingPublic(...servers: TestServer[]) {
  return { isPublicAddress: (_address: string, port: number) => servers.some((server) => server.port === port) };
}

/** Fetch options under which only these names resolve. Give loopback addresses only. */
export function resolving(names: Record<string, string | string[]>) {
  return { lookup: async (hostname: string) => [names[hostname] ?? []].flat() };
}

const cleared = new Set<string>();

/** Once for each test, so that a second server leaves what the test has set since with `vi.stubEnv`. */
function clearProxyVariables() {
  if (cleared.size > 0) return;
  for (const name of ['http_proxy', 'https_proxy', 'no_proxy']) cleared.add(name).add(name.toUpperCase());
  for (const name of cleared) vi.stubEnv(name, undefined);
  onTestFinished(() => {
    cleared.clear();
    vi.unstubAllEnvs();
  });
}
