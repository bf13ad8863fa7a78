import { LRUCache } from 'lru-cache';
import type { Exchange } from '../http/exchange.ts';

const results = new LRUCache<string, Promise<object>>({ max: 1000, ttl: 60_000, ttlAutopurge: true });

/**
 * Runs `work`, or reuses the result of a recent POST to this gateway with the same sign-in, path and `Idempotency-Key`.
 */
export function once({ request, drive, path }: Exchange, work: () => Promise<object>): Promise<object> {
  const given = request.headers['idempotency-key'];
  if (given === undefined || request.method !== 'POST') return work();
  const key = JSON.stringify([drive.account, drive.accountId, drive.scope.device, path, given]);
  const result = results.get(key) ?? work();
  results.set(key, result);
  result.catch(() => results.delete(key));
  return result;
}
