import { encode } from './encoding.ts';
import { badResponse, refusalOf } from './errors.ts';
import type { TuchaServer } from './server.ts';
import { EXPIRED, type Session } from './session.ts';
import * as wire from './wire.ts';

const SHARDS = ['get', 'upload', 'thumbnails', 'weblink_get', 'weblink_video', 'web'] as const;
export type ShardName = (typeof SHARDS)[number];

export interface ShardUrl {
  /** As Tucha's dispatcher gives it. It ends in a slash. */
  readonly announced: string;
  /** The URL by which the gateway reaches the shard. */
  readonly used: string;
}

export type ShardUrls = Partial<Record<ShardName, ShardUrl>>;

/** How long facts about a server are cached, as Tucha may be moved or upgraded while the gateway runs. */
const TRUSTED_MS = 60_000;
const PLAIN_DISPATCHERS: Partial<Record<ShardName, string>> = { get: 'd', upload: 'u' };

/** Caches a fact about a server. The first session that needs the fact fetches it for all sessions. */
class Learnt<Value> {
  readonly #byServer = new WeakMap<TuchaServer, { readonly value: Value; readonly until: number }>();
  readonly #asking = new WeakMap<Session, Promise<Value>>();
  readonly #ask: (session: Session) => Promise<Value>;

  constructor(ask: (session: Session) => Promise<Value>) {
    this.#ask = ask;
  }

  async get(session: Session): Promise<Value> {
    const known = this.#byServer.get(session.server);
    if (known && performance.now() < known.until) return known.value;
    // A pending lookup is not shared between sessions, so that one account's failure never reaches another.
    const asking = this.#asking.get(session) ?? this.#ask(session).finally(() => this.#asking.delete(session));
    this.#asking.set(session, asking);
    const value = await asking;
    this.#byServer.set(session.server, { value, until: performance.now() + TRUSTED_MS });
    return value;
  }
}

const urls = new Learnt<ShardUrls>(async (session) => {
  const shards = wire.decode('dispatcher', wire.shards, await session.read('dispatcher/', {}, 'POST'));
  const root = withSlash(shards.web?.[0]?.url);
  const found: ShardUrls = {};
  for (const name of SHARDS) {
    const announced = withSlash(shards[name]?.[0]?.url ?? (await askPlainDispatcher(session, name)));
    if (announced) found[name] = { announced, used: await reachable(session.server, announced, root) };
  }
  return found;
});

const decodesTwice = new Learnt<boolean>(async (session) => {
  const shard = await shardUrl(session, 'get');
  return session.withTokens('download', async (tokens) => {
    const url = `${shard}%25zz?client_id=cloud-win&token=${tokens.access}`;
    const { statusCode, body } = await session.server.open({ endpoint: 'download', method: 'GET', url });
    await body.dump();
    if (statusCode === 401) return EXPIRED;
    if (![200, 400, 404].includes(statusCode)) throw refusalOf('download', statusCode);
    return statusCode === 400;
  });
});

export function shardUrls(session: Session): Promise<ShardUrls> {
  return urls.get(session);
}

export async function shardUrl(session: Session, name: ShardName, form: keyof ShardUrl = 'used'): Promise<string> {
  const shard = (await urls.get(session))[name];
  if (!shard) throw badResponse('dispatcher', `it names no ${name} shard`);
  return shard[form];
}

/** A path for the end of a shard's URL. A shard that decodes twice would serve another file for `a%20b` (T7). */
export async function shardPath(session: Session, home: string): Promise<string> {
  const needsEscape = home.includes('%') && (await decodesTwice.get(session));
  return encode(needsEscape ? home.replaceAll('%', '%25') : home).replace(/^\//, '');
}

export async function askPlainDispatcher(session: Session, name: ShardName): Promise<string | undefined> {
  const suffix = PLAIN_DISPATCHERS[name];
  if (!suffix) return undefined;
  return session.withTokens('dispatcher', async ({ access }) => {
    const url = `${session.server.url}/${suffix}?token=${access}`;
    const { status, bytes } = await session.server.read({ endpoint: 'dispatcher', method: 'GET', url });
    if (status === 401) return EXPIRED;
    if (status !== 200) throw refusalOf('dispatcher', status);
    return bytes.toString().split(' ')[0];
  });
}

/**
 * Returns a shard URL that works from here. Tucha announces its `external_url`, often `localhost`, which is wrong from
 * another container (T13).
 */
async function reachable(server: TuchaServer, announced: string, root: string | undefined): Promise<string> {
  if (root && announced.startsWith(root)) return `${server.url}/${announced.slice(root.length)}`;
  const here = `${server.url}${new URL(announced).pathname}`;
  if (here === announced) return announced;
  return server.read({ endpoint: 'ping', method: 'GET', url: announced, timeoutMs: 3000 }).then(
    () => announced,
    () => here,
  );
}

function withSlash(url: string | undefined): string | undefined {
  return url && URL.canParse(url) ? url.replace(/\/*$/, '/') : undefined;
}
