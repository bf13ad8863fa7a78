import { afterAll, describe, expect, test } from 'vitest';
import type { GatewayOptions } from '../../../src/config.ts';
import type { TestDatabase } from '../../support/database.ts';
import { pastPaths } from '../../support/drive.ts';
import type { Fault } from '../../support/proxy.ts';
import { type Stack, startStack } from '../../support/stack.ts';
import { BEST_UPSTREAM } from '../../support/upstream.ts';
import { eventually } from './fixtures.ts';
import { predict, type Request, send } from './model.ts';
import { at } from './recovered.ts';
import {
  IS_FULL_SWEEP,
  LATE_MS,
  OPTIONS,
  SCENARIOS,
  type Scenario,
  type Stage,
  sample,
  setUp,
  WRITES,
} from './scenarios.ts';
import { assertSame, assertStored, bytesOf, differences, isWithin, parentOf, servedTree, type Tree } from './tree.ts';

/** Runs one operation, with `trouble` in place of its write at that index. Returns a word for the tally. */
type Run<Variant> = (bench: Bench, stage: Stage, index: number, variant: Variant) => Promise<string>;

interface Bench {
  readonly stack: Stack;
  backUp(): Promise<() => unknown>;
}

const filesOf = (tree: Tree) => Object.keys(tree).filter((path) => tree[path]);

async function sendWith(stack: Stack, stage: Stage, index: number, trouble: () => unknown): Promise<number> {
  let writes = 0;
  stack.proxy.intercept = async ({ endpoint }) =>
    WRITES.test(endpoint) && writes++ === index ? ((await trouble()) as Fault | undefined) : undefined;
  const { status } = await send(stage.user.dav, stage.request);
  stack.proxy.intercept = undefined;
  return status;
}

/** The requests that make these folders and files anew, over whatever is there. */
function rewriting(tree: Tree, contentOf = (_path: string, data: Buffer) => data): Request[] {
  return Object.entries(tree).map(([path, data]) =>
    data ? { method: 'PUT', path, body: contentOf(path, data) } : { method: 'MKCOL', path },
  );
}

const newer = (path: string) => bytesOf(`newer ${path}`, 70);

const LATER_WRITES: Record<string, (stage: Stage) => Request[]> = {
  overwritten: ({ before, after }) => [...rewriting(before, newer), ...rewriting(after, newer)],
  deleted: ({ before, after }) =>
    Object.keys({ ...before, ...after }).flatMap((path) => (parentOf(path) === '' ? { method: 'DELETE', path } : [])),
  'stored again': ({ before }) => rewriting(before),
};

const lateCall: Run<string> = async ({ stack }, stage, index, variant) => {
  const { user, before, after } = stage;
  const status = await sendWith(stack, stage, index, () => (index % 2 === 0 ? 'late' : 'time-out'));
  expect([stage.status, 503]).toContain(status);
  let possible = status === 503 ? [before, after] : [after];
  const refused: Request[] = [];
  for (const request of LATER_WRITES[variant](stage)) {
    const reply = await send(user.dav, request);
    if (reply.status === 503) {
      refused.push(request);
      break;
    }
    const predictions = possible.map((tree) => predict(tree, request));
    possible = predictions.filter(({ statuses }) => statuses.includes(reply.status)).map((one) => one.after);
    expect(possible, `${request.method} ${request.path}: ${reply.status}`).not.toEqual([]);
  }
  await stack.proxy.deliverLate();
  stack.clockSkewMs += LATE_MS;
  await stack.restartAsAfterCrash();
  const served = await servedTree(user.dav);
  expect(possible.map((tree) => differences(served, tree))).toContainEqual([]);
  await eventually(() => assertStored(user.direct, served));
  for (const request of refused)
    expect(predict(served, request).statuses).toContain((await send(user.dav, request)).status);
  return refused.length > 0 ? 'a later write waited' : 'no write waited';
};

const oldDatabase: Run<string> = async ({ stack, backUp }, stage, index, variant) => {
  const { user } = stage;
  let restore: (() => unknown) | undefined;
  const status = await sendWith(stack, stage, index, async () => {
    restore = await backUp();
  });
  expect(status).toBe(stage.status);
  for (const request of LATER_WRITES[variant]?.(stage) ?? []) await send(user.dav, request);
  const latest = await servedTree(user.dav);
  await stack.gateway.close();
  await restore?.();
  stack.clockSkewMs += LATE_MS;
  await stack.restart();
  const served = await servedTree(user.dav);
  // What was deleted since may come back. Nothing may go or change.
  assertSame(
    Object.fromEntries(filesOf(latest).map((path) => [path, served[path]])),
    Object.fromEntries(filesOf(latest).map((path) => [path, latest[path]])),
  );
  await assertStored(user.direct, served);
  const isSame = differences(served, latest).length === 0;
  expect(isSame || variant !== 'left alone').toBe(true);
  return isSame ? 'nothing changed' : 'an item came back, or an empty folder went';
};

const otherClient: Run<string> = async ({ stack }, stage, index, variant) => {
  const { user, before, after, request } = stage;
  const { dav, direct } = user;
  const mine = [request.path, ...('to' in request ? [request.to] : [])];
  const touched = Object.keys({ ...before, ...after }).filter((path) => mine.some((top) => isWithin(path, top)));
  const file = touched.filter((path) => before[path] ?? after[path]).at(index % 2 === 0 ? 0 : -1) as string;
  const path = variant === 'adds a file' ? `${parentOf(file)}/theirs` : file;
  const theirs = bytesOf(user.email, 80);
  let didAct = false;
  const { calls } = stack.proxy;
  const first = calls.length;
  const status = await sendWith(stack, stage, index, async () => {
    const [{ body: found }, { body: parent }] = [
      await direct.get('file', { home: path }),
      await direct.get('file', { home: parentOf(path) || '/' }),
    ];
    // Tucha would let it write over a folder or below a file, which is that client's own damage (T6).
    if (found.type === 'folder' || parent.type !== 'folder') return;
    didAct = true;
    await (variant === 'removes a file' ? direct.post('file/remove', { home: path }) : direct.put(path, theirs));
  });
  expect([stage.status, 201, 204, 409]).toContain(status);
  await stack.restart({ cacheSeconds: 0 });
  const live = await servedTree(dav);
  const isLive = (data: Buffer) => Object.values(live).some((found) => found?.equals(data));
  for (const other of filesOf(before).filter((one) => !touched.includes(one)))
    expect(live[other], other).toEqual(before[other]);
  // A file that neither of them deletes or replaces is there, under its old name or its new one.
  const kept = filesOf(before).filter((one) => filesOf(after).some((to) => after[to] === before[one] && to !== path));
  expect(kept.filter((one) => one !== path && !isLive(before[one] as Buffer))).toEqual([]);
  expect(Object.keys(live).filter((one) => one.includes('.tucha-'))).toEqual([]);
  if (!didAct || variant === 'removes a file') return 'nothing of theirs';
  if (isLive(theirs)) return 'theirs is live';
  if ((await direct.trash()).some(({ size }) => size === theirs.length)) return 'theirs is in the trash';
  for (const version of live[path] ? await pastPaths(dav, `/.tucha/versions${path}`) : [])
    if ((await dav.get(version)).body.equals(theirs)) return 'theirs is a version';
  // Tucha has no conditional write. So theirs may be lost only to the gateway's very next call, if that writes at their
  // path, or turns their emptied folder into a file to remove it past its look-alike (T2, T6).
  const { fields } = calls.slice(first).filter(({ endpoint }) => WRITES.test(endpoint))[index];
  const isCover = fields.get('home') === parentOf(path) && fields.get('size') === '0';
  expect(isCover || fields.get('home') === path, `${path} is lost to a later call than ${fields.get('home')}`).toBe(
    true,
  );
  return isCover ? 'theirs went with a folder that has a look-alike' : 'theirs was overwritten';
};

function sweep(
  title: string,
  database: TestDatabase,
  run: Run<string>,
  variants: string[],
  more?: GatewayOptions,
): void {
  describe(title, () => {
    const tally: Record<string, number> = {};
    afterAll(() => {
      if (IS_FULL_SWEEP) console.log(title, tally);
    });
    const settings = { concurrent: BEST_UPSTREAM === 'sandbox', timeout: IS_FULL_SWEEP ? 3_600_000 : 180_000 };
    test.for(SCENARIOS)('$name', settings, async (scenario: Scenario, { onTestFinished }) => {
      const options = { ...OPTIONS, ...more, ...(await database.options()) };
      const stack = await startStack(BEST_UPSTREAM, options);
      onTestFinished(() => stack.close());
      const bench = { stack, backUp: () => database.backUp(stack.dataDir, options) };
      const { user, request } = await setUp(await stack.newUser(), scenario);
      const writes = (await stack.proxy.during(() => send(user.dav, request))).filter((name) => WRITES.test(name));
      expect(writes).not.toEqual([]);
      const points = writes.flatMap((_, index) => variants.map((variant) => ({ index, variant })));
      for (const { index, variant } of sample(points, 1)) {
        const stage = await setUp(await stack.newUser(), scenario);
        const outcome = await at(`${variant}, at index ${index} of [${writes}]`, () =>
          run(bench, stage, index, variant),
        );
        tally[outcome] = (tally[outcome] ?? 0) + 1;
      }
    });
  });
}

/** For each write of each operation: it arrives late, a backup is taken just before it, or another client acts then. */
export function sweepThroughTime(database: TestDatabase): void {
  sweep('a call that arrives late', database, lateCall, ['overwritten', 'deleted'], { retrySeconds: 0.05 });
  sweep('a database that is put back', database, oldDatabase, ['left alone', ...Object.keys(LATER_WRITES)]);
  sweep('a change by another client', database, otherClient, ['adds a file', 'replaces a file', 'removes a file']);
}
