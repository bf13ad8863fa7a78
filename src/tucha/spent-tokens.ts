import { encode } from './encoding.ts';
import type { TuchaServer } from './server.ts';

const MOST_KEPT = 100_000;
/** Tucha counts whole seconds. */
const SLACK_MS = 2000;

/** For each server, oldest first: when each token expires, in Unix milliseconds. */
const issued = new WeakMap<TuchaServer, Map<string, number>>();

/**
 * Records a new token, and presents expired ones to Tucha in the logins' queue lane. Each password check creates a
 * token, and Tucha deletes a token only when it is presented after its expiry (T22).
 */
export function noteToken(server: TuchaServer, lane: string, token: string, seconds: unknown): void {
  const tokens = issued.get(server) ?? new Map<string, number>();
  issued.set(server, tokens);
  const expired: string[] = [];
  for (const [old, expires] of tokens) {
    if (expires > Date.now()) break;
    tokens.delete(old);
    expired.push(old);
  }
  if (typeof seconds === 'number' && tokens.size < MOST_KEPT) tokens.set(token, Date.now() + seconds * 1000 + SLACK_MS);
  // Failures are ignored, as `upkeep reclaim` deletes any leftover tokens.
  present(server, lane, expired).catch(() => {});
}

async function present(server: TuchaServer, lane: string, tokens: readonly string[]): Promise<void> {
  for (const token of tokens) {
    const url = `${server.url}/api/v2/tokens/csrf?access_token=${encode(token)}`;
    await server.write(lane, { endpoint: 'tokens/csrf', method: 'GET', url });
  }
}
