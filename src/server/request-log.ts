import type { Logger } from 'pino';
import { DriveError } from '../drive/errors.ts';
import { HttpError, toHttpError } from '../http/errors.ts';
import type { Metrics } from '../metrics.ts';
import type { Visit } from './router.ts';

/** nginx's status for a client that hung up before the answer. */
const CLIENT_LEFT = 499;

/** Returns a URL's decoded path for the log, with link secrets masked and without the query or a login. */
function readablePath(target: string): string {
  const path = target.replace(/\?.*/s, '').replace(/^\w+:\/\/[^/]*/, '');
  const decoded = path.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  return decoded.replace(/(tdav-[0-9a-f]{16}[-.])[0-9a-f]+/gi, '$1***');
}

export interface Ending {
  /** Milliseconds. */
  readonly elapsed: number;
  readonly sent: number;
  readonly error?: unknown;
}

/** Writes the single log line and the duration metric of a request. */
export function recordRequest(log: Logger, metrics: Metrics, visit: Visit, { elapsed, sent, error }: Ending): void {
  const { request, response, session, link } = visit;
  const method = request.method ?? '';
  const status = response.headersSent ? response.statusCode : CLIENT_LEFT;
  metrics.requests.observe({ method, status }, elapsed / 1000);

  const failure = error === undefined ? undefined : toHttpError(error);
  const isForeseen = error instanceof HttpError || error instanceof DriveError;
  const level = !failure || failure.status < 500 || status === CLIENT_LEFT ? 'info' : isForeseen ? 'warn' : 'error';
  if (!log.isLevelEnabled(level)) return;
  const line = {
    address: visit.peer.address,
    user: session?.drive.account ?? link?.owner,
    credential: session?.grant?.credential.id ?? link?.id,
    method,
    path: readablePath(request.url ?? ''),
    destination: request.headers.destination && readablePath(String(request.headers.destination)),
    status,
    received: visit.body.received,
    sent,
    ms: Math.round(elapsed * 10) / 10,
    aborted: response.writableEnded ? undefined : true,
    reason: failure?.message,
    err: level === 'info' ? undefined : error,
  };
  log[level](line, 'request');
}
