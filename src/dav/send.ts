import type { Outcome } from '../drive/types.ts';
import type { Exchange } from '../http/exchange.ts';
import { sendEmpty } from '../http/send.ts';
import { etagOf } from './conditions/validators.ts';
import { idOf } from './properties/owncloud.ts';

/** The answer to a write, a copy or a move. */
export function sendOutcome({ request, response }: Exchange, { entry, created }: Outcome): void {
  const headers: Record<string, string> = { 'OC-FileId': idOf(entry) ?? '' };
  if (entry.kind === 'file') Object.assign(headers, { ETag: etagOf(entry), 'OC-ETag': etagOf(entry) });
  if ('x-oc-mtime' in request.headers) headers['X-OC-Mtime'] = 'accepted';
  sendEmpty(response, created ? 201 : 204, headers);
}
