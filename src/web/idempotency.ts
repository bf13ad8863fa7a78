import { hash } from 'node:crypto';
import { Readable } from 'node:stream';
import { LRUCache } from 'lru-cache';
import type { Exchange } from '../http/exchange.ts';
import { readSmallBody } from './json.ts';

const results = new LRUCache<string, Promise<object>>({ max: 1000, ttl: 60_000, ttlAutopurge: true });

/** Does the work, unless this gateway has just done it for the same sign-in, route, body and `Idempotency-Key`. */
export async function idempotently<Asked extends Exchange>(
  exchange: Asked,
  work: (exchange: Asked) => Promise<object>,
): Promise<object> {
  const { request, drive, path } = exchange;
  const given = request.headers['idempotency-key'];
  if (given === undefined || request.method !== 'POST') return work(exchange);
  const body = await readSmallBody(exchange);
  const key = JSON.stringify([drive.account, drive.accountId, drive.scope.device, path, given, hash('sha256', body)]);
  const result = results.get(key) ?? work({ ...exchange, body: () => Readable.from([body]) });
  results.set(key, result);
  result.catch(() => results.delete(key));
  return result;
}
