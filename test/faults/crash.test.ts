import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { type GatewayProcess, spawnGateway } from '../support/gateway-process.ts';
import { type Call, type FaultProxy, startProxy } from '../support/proxy.ts';
import { temporaryFolder } from '../support/stack.ts';
import { BEST_UPSTREAM, startUpstream, type Upstream } from '../support/upstream.ts';
import { send } from './support/model.ts';
import { assertWhole, at } from './support/recovered.ts';
import {
  CHUNK_FILES_OVER,
  IS_FULL_SWEEP,
  SCENARIOS,
  type Scenario,
  type Stage,
  sample,
  setUp,
  WRITES,
} from './support/scenarios.ts';

// Starting a process for each step would take minutes. So each step gets an account of its own, whose calls are
// refused from that step on. The gateway keeps retrying there, and one kill then strikes at every step at once.

const SCENARIOS_PER_KILL = IS_FULL_SWEEP ? 1 : 7;

const MOMENTS = ['before', 'after'] as const;

const dataDir = temporaryFolder();
let upstream: Upstream;
let proxy: FaultProxy;
let gateway: GatewayProcess;
let crashPoints = 0;
/** The tokens of the accounts that are held at a step. */
const held = new Set<string | null>();

const tokenOf = ({ fields }: Call) => fields.get('access_token') ?? fields.get('token');

const start = () =>
  spawnGateway({
    TUCHA_URL: proxy.url,
    DAV_DATA_DIR: dataDir,
    DAV_CHUNK_FILES_OVER: CHUNK_FILES_OVER,
    DAV_RETRY_SECONDS: 3600,
    // The proxy delivers nothing late here, and a call that the kill has cut off would hold its paths.
    DAV_LATE_SECONDS: 0,
  });

beforeAll(async () => {
  upstream = await startUpstream(BEST_UPSTREAM);
  proxy = await startProxy(upstream.url);
  gateway = await start();
});

afterAll(async () => {
  await gateway?.stop('SIGKILL');
  await proxy?.close();
  await upstream?.close();
  rmSync(dataDir, { recursive: true, force: true });
  if (IS_FULL_SWEEP) console.log({ crashPoints });
});

async function prepare(scenario: Scenario): Promise<Stage> {
  proxy.intercept = (call) => (held.has(tokenOf(call)) ? 'refuse' : undefined);
  const direct = await upstream.newUser();
  return setUp({ ...direct, direct, dav: new DavClient(() => gateway.url, direct) }, scenario);
}

async function writesOf(scenario: Scenario): Promise<string[]> {
  const { user, request } = await prepare(scenario);
  return (await proxy.during(() => send(user.dav, request))).filter((endpoint) => WRITES.test(endpoint));
}

/** Starts the operation, and holds it just before or just after one of its writes. */
async function holdAt(scenario: Scenario, index: number, moment: (typeof MOMENTS)[number]): Promise<Stage> {
  const stage = await prepare(scenario);
  let writes = 0;
  let token: string | null | undefined;
  return new Promise((resolve, reject) => {
    proxy.intercept = (call) => {
      // The account's next call shows that the chosen one is over.
      if (tokenOf(call) === token) resolve(stage);
      if (held.has(tokenOf(call))) return 'refuse';
      if (!WRITES.test(call.endpoint) || writes++ < index) return undefined;
      token = tokenOf(call);
      held.add(token);
      return moment === 'before' ? 'refuse' : 'lose-answer';
    };
    send(stage.user.dav, stage.request).then(({ status }) => {
      // The number of chunks, and so of writes, differs from one content to the next.
      if (token === undefined && status === stage.status) resolve({ ...stage, before: stage.after });
      else reject(new Error(`${scenario.name} was answered with ${status} while Tucha was down.`));
    }, reject);
  });
}

const batches = SCENARIOS.filter((_, index) => index % SCENARIOS_PER_KILL === 0).map((_, batch) =>
  SCENARIOS.slice(batch * SCENARIOS_PER_KILL, (batch + 1) * SCENARIOS_PER_KILL),
);

test.each(batches.map((batch) => [batch.map(({ name }) => name).join('; '), batch] as const))(
  'kill -9 before and after each write leaves the old tree or the new: %s',
  async (_, batch) => {
    const stages: [string, Stage][] = [];
    const plans: [Scenario, string[]][] = [];
    for (const scenario of batch) plans.push([scenario, await writesOf(scenario)]);
    for (const [scenario, writes] of plans) {
      expect(writes).not.toEqual([]);
      const points = writes.flatMap((_, index) => MOMENTS.map((moment) => ({ index, moment })));
      for (const { index, moment } of sample(points, 2)) {
        const place = `${scenario.name}, killed ${moment} index ${index} of [${writes}]`;
        stages.push([place, await holdAt(scenario, index, moment)]);
      }
    }
    await gateway.stop('SIGKILL');
    proxy.intercept = undefined;
    held.clear();
    gateway = await start();
    for (const [place, stage] of stages) await at(place, () => assertWhole(stage, false));
    crashPoints += stages.length;
  },
  600_000,
);
