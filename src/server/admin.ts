import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { collectDefaultMetrics } from 'prom-client';
import { isLoopback } from '../config.ts';
import type { Activity } from '../drive/types.ts';
import type { Metrics } from '../metrics.ts';
import { VERSION } from '../version.ts';
import { sendJson } from '../web/json.ts';
import { listen } from './listen.ts';

const CHECK_MS = 3000;

export interface AdminOptions {
  readonly host: string;
  readonly port: number;
  readonly metrics: Metrics;
  /** The readiness checks, by name. Each throws if it fails. */
  readonly checks: Record<string, () => Promise<unknown>>;
  readonly warnings: () => readonly string[];
  readonly activities: () => readonly Activity[];
}

function outcomeOf(check: () => Promise<unknown>): Promise<string> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, CHECK_MS, `No answer in ${CHECK_MS / 1000} seconds.`);
    check()
      .then(
        () => resolve('ok'),
        (error: Error) => resolve(error.message),
      )
      .finally(() => clearTimeout(timer));
  });
}

/** The monitoring port. It has no sign-in, and changes nothing. */
export async function startAdmin(options: AdminOptions): Promise<{ url: string; close(): void }> {
  const { host, port, metrics, checks, warnings, activities } = options;
  const started = new Date().toISOString();
  collectDefaultMetrics({ register: metrics.registry });

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return sendJson(response.setHeader('Allow', 'GET, HEAD'), 405, { error: 'This port takes GET and HEAD.' });
    }
    switch (request.url?.split('?')[0]) {
      case '/healthz':
        return sendJson(response, 200, { alive: true });
      case '/readyz': {
        const outcomes = await Promise.all(
          Object.entries(checks).map(async ([name, check]) => [name, await outcomeOf(check)]),
        );
        const ready = outcomes.every(([, outcome]) => outcome === 'ok');
        return sendJson(response, ready ? 200 : 503, { ready, ...Object.fromEntries(outcomes) });
      }
      case '/metrics': {
        const text = await metrics.registry.metrics();
        return void response.writeHead(200, { 'Content-Type': metrics.registry.contentType }).end(text);
      }
      case '/status': {
        // Guards against DNS rebinding: the status names accounts and files, and a site can point its name at
        // 127.0.0.1.
        if (isLoopback(host) && !isLoopback(URL.parse(`http://${request.headers.host}`)?.hostname ?? '')) {
          return sendJson(response, 403, { error: 'Ask for /status at localhost or 127.0.0.1.' });
        }
        const inProgress = activities().map((each) => ({ ...each, started: new Date(each.started).toISOString() }));
        return sendJson(response, 200, { version: VERSION, started, warnings: warnings(), activities: inProgress });
      }
      default:
        return sendJson(response, 404, { error: 'This port has /healthz, /readyz, /metrics and /status.' });
    }
  }

  const server = createServer((request, response) => void answer(request, response).catch(() => response.destroy()));
  return {
    url: `http://${await listen(server, host, port, 'DAV_ADMIN')}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
