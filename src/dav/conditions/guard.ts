import { parentOf } from '../../drive/paths.ts';
import type { Entry, Guard } from '../../drive/types.ts';
import { lockTokenOf } from '../clients/office.ts';
import { HttpError } from '../errors.ts';
import type { Exchange } from '../exchange.ts';
import { headerOf } from '../headers.ts';
import { resolveUrl } from '../urls.ts';
import { type ConditionList, parseIfHeader } from './if-header.ts';
import { checkPreconditions, hasEtag } from './validators.ts';

const CONDITIONAL_HEADERS = ['if', 'if-match', 'if-none-match', 'if-unmodified-since'];

/** What the If header can ask about a resource. */
interface ResourceState {
  readonly entry?: Entry;
  readonly tokens: readonly string[];
}

/** The lock tokens that a request submits, and the check of all its conditions. */
export function guardOf(exchange: Exchange, destination?: string): Guard {
  const { request } = exchange;
  const lists = parseIfHeader(headerOf(request, 'if') ?? '');
  const tokens = lists.flatMap(({ conditions }) =>
    conditions.filter(({ kind }) => kind === 'token').map(({ value }) => value),
  );
  const strayToken = lockTokenOf(request);
  if (strayToken) tokens.push(strayToken);
  if (!CONDITIONAL_HEADERS.some((name) => name in request.headers)) return { tokens };
  return {
    tokens,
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
  const tokensOn = async (paths: readonly string[]): Promise<string[]> =>
    (await Promise.all(paths.map((each) => drive.locks.on(each)))).flat().map(({ token }) => token);

  async function stateOf(tag: string | undefined): Promise<ResourceState> {
    if (tag === undefined) {
      // Clients leave out the tag on the token of a destination, or of the folder that they add to.
      const others = destination === undefined ? [] : [destination, parentOf(destination)];
      return { entry: current, tokens: await tokensOn([path, ...others, ...(current ? [] : [parentOf(path)])]) };
    }
    const tagged = resolveUrl(exchange, tag);
    // RFC 4918 §10.4.4: a URL that names nothing is a resource without any state.
    if (tagged === undefined) return { tokens: [] };
    return { entry: tagged === path ? current : await drive.stat(tagged), tokens: await tokensOn([tagged]) };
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
