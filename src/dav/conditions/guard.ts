import { parentOf } from '../../drive/paths.ts';
import type { Entry, Guard, Lock } from '../../drive/types.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { headerOf } from '../../http/headers.ts';
import { lockTokenOf } from '../clients/office.ts';
import { resolveUrl } from '../urls.ts';
import { type ConditionList, parseIfHeader } from './if-header.ts';
import { checkPreconditions, hasEtag } from './validators.ts';

const CONDITIONAL_HEADERS = ['if', 'if-match', 'if-none-match', 'if-unmodified-since'];

/** The state of a resource that the If header can test: its ETag and its lock tokens. */
interface ResourceState {
  readonly entry?: Entry;
  readonly tokens: readonly string[];
}

/** Returns the lock tokens that a request submits, and a function that checks all its conditional headers. */
export function guardOf(exchange: Exchange, destination?: string): Guard {
  const { request } = exchange;
  const lists = parseIfHeader(headerOf(request, 'if') ?? '');
  const tokens = lists.flatMap(({ conditions }) =>
    conditions.filter(({ kind }) => kind === 'token').map(({ value }) => value),
  );
  const strayToken = lockTokenOf(request);
  if (strayToken) tokens.push(strayToken);
  const sender = { name: request.headers['user-agent'] ?? '', isWaiting: () => request.socket.readable };
  if (!CONDITIONAL_HEADERS.some((name) => name in request.headers)) return { tokens, sender };
  return {
    tokens,
    sender,
    async check(current) {
      await checkPreconditions(exchange, current);
      if (lists.length > 0 && !(await anyHolds(exchange, lists, current, destination))) {
        throw new HttpError(412, 'The If header does not hold. A lock may have expired, or the file may have changed.');
      }
    },
  };
}

async function anyHolds(
  exchange: Exchange,
  lists: readonly ConditionList[],
  current: Entry | undefined,
  destination: string | undefined,
): Promise<boolean> {
  const { drive, path } = exchange;

  async function stateOf(tag: string | undefined): Promise<ResourceState> {
    if (tag === undefined)
      return { entry: current, tokens: tokensOf(await locksTouched(exchange, current, destination)) };
    const tagged = resolveUrl(exchange, tag);
    // RFC 4918 §10.4.4: a URL that names nothing is a resource without any state.
    if (tagged === undefined) return { tokens: [] };
    return {
      entry: tagged === path ? current : await drive.stat(tagged),
      tokens: tokensOf(await drive.locks.on(tagged)),
    };
  }

  const states = new Map<string | undefined, ResourceState>();
  for (const { tag, conditions } of lists) {
    const state = states.get(tag) ?? (await stateOf(tag));
    states.set(tag, state);
    const holds = conditions.every(
      ({ not, kind, value }) =>
        not !== (kind === 'token' ? state.tokens.includes(value) : hasEtag(state.entry, value, 'weak')),
    );
    if (holds) return true;
  }
  return false;
}

/**
 * Returns the locks that an untagged If list may refer to. By the RFC, only the request's path counts. But clients also
 * omit the tag for a destination, for a parent folder, and (Finder) for an open file in a folder being renamed.
 */
async function locksTouched(
  { request, drive, path }: Exchange,
  current: Entry | undefined,
  destination: string | undefined,
): Promise<Lock[]> {
  const removes = request.method === 'MOVE' || request.method === 'DELETE';
  const found = [removes ? drive.locks.around(path) : drive.locks.on(path)];
  if (removes || !current) found.push(drive.locks.on(parentOf(path)));
  if (destination) found.push(drive.locks.around(destination), drive.locks.on(parentOf(destination)));
  return (await Promise.all(found)).flat();
}

function tokensOf(locks: readonly Lock[]): string[] {
  return locks.map(({ token }) => token);
}
