import { onTestFinished } from 'vitest';
import { ownUpstream } from '../cli/support.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { spawnGateway } from '../support/gateway-process.ts';
import type { Postgres } from '../support/postgres.ts';
import { startProxy } from '../support/proxy.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

/** Two gateway processes on one database and one Tucha, and an account with a client for each. */
export async function twoGateways(postgres: Postgres, settings = {}, onlyForFirst = {}) {
  const upstream = await ownUpstream(BEST_UPSTREAM);
  const proxy = await startProxy(upstream.url);
  onTestFinished(() => proxy.close());
  // Listings are trusted for an hour, so that only word from the other node can refresh them.
  const shared = {
    TUCHA_URL: proxy.url,
    DAV_DATABASE_URL: await postgres.newDatabase(),
    DAV_CACHE_SECONDS: 3600,
    DAV_ADMIN_PORT: 0,
  };
  const nodes = await Promise.all(
    [onlyForFirst, {}].map(async (own) => {
      const node = await spawnGateway({ ...shared, DAV_DATA_DIR: tempFolder(), ...settings, ...own });
      onTestFinished(async () => void (await node.stop('SIGKILL')));
      return node;
    }),
  );
  const direct = await upstream.newUser();
  const [a, b] = nodes.map(({ url }) => new DavClient(url, direct));
  return { upstream, proxy, nodes, direct, a, b };
}
