import { afterAll, afterEach, beforeAll, describe } from 'vitest';
import { TuchaClient, TuchaServer, TuchaSession } from '../../src/tucha/index.ts';
import { type FaultProxy, startProxy } from '../support/proxy.ts';
import { startUpstream, UPSTREAMS, type Upstream, type UpstreamKind } from '../support/upstream.ts';

export interface Bench {
  upstream: Upstream;
  proxy: FaultProxy;
  server: TuchaServer;
  newUser(settings?: Parameters<Upstream['newUser']>[0]): ReturnType<typeof userOn>;
}

export async function userOn(upstream: Upstream, server: TuchaServer, settings?: Parameters<Upstream['newUser']>[0]) {
  const direct = await upstream.newUser(settings);
  return { direct, client: new TuchaClient(new TuchaSession(server, direct.email, direct.password)) };
}

/** The client alone, with no gateway, on each upstream. */
export function onEachServer(title: string, tests: (bench: Bench, kind: UpstreamKind) => void): void {
  describe.each(UPSTREAMS)(`${title} [%s]`, (kind) => {
    const bench = { newUser: (settings) => userOn(bench.upstream, bench.server, settings) } as Bench;
    beforeAll(async () => {
      bench.upstream = await startUpstream(kind);
      bench.proxy = await startProxy(bench.upstream.url);
      bench.server = new TuchaServer({ url: `${bench.proxy.url}/api/v2/` });
    });
    afterEach(() => {
      bench.proxy.intercept = undefined;
    });
    afterAll(async () => {
      await bench.server.close();
      await bench.proxy.close();
      await bench.upstream.close();
    });
    tests(bench, kind);
  });
}

export async function bytesOf(download: AsyncIterable<Buffer> | Promise<AsyncIterable<Buffer>>): Promise<Buffer> {
  const pieces = [];
  for await (const piece of await download) pieces.push(piece);
  return Buffer.concat(pieces);
}
