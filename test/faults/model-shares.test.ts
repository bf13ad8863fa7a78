import fc from 'fast-check';
import { expect, test } from 'vitest';
import { looksBelow } from '../../src/sandbox/real/like.ts';
import type { Stack, User } from '../support/stack.ts';
import { ownStack } from '../support/suite.ts';
import { delegate } from '../support/team.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { assertReplacedIsKept } from './support/history.ts';
import { describeRequest, faultIn, predict, type Request, send } from './support/model.ts';
import { type Move, move, requestFor } from './support/moves.ts';
import { assertSame, assertStored, isWithin, servedTree, type Tree } from './support/tree.ts';

const OPERATIONS = Number(process.env.MODEL_OPERATIONS ?? 250);
const SEED = Number(process.env.MODEL_SEED ?? 1);

const ACTORS = { owner: 12, guest: 5, share: 3, twin: 1, 'delete the share': 1, 'empty the trash': 1 };
const actorOf = (weights) =>
  fc.oneof(...Object.entries<number>(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })));
const scriptOf = (weights) => fc.array(fc.tuple(actorOf(weights), move), { minLength: 60, maxLength: 60 });

const rebased = (tree: Tree, from: string, to: string): Tree =>
  Object.fromEntries(
    Object.entries(tree).flatMap(([path, data]) =>
      isWithin(path, from) ? [[to + path.slice(from.length), data]] : [],
    ),
  );

/** An owner, a guest who may write in one of the owner's folders at a time, and an account with the same content. */
class World {
  readonly story: string[] = [];
  readonly counts: Record<string, number>;
  readonly #users: Record<'owner' | 'guest' | 'twin', User>;
  readonly #trees: Record<'owner' | 'guest' | 'twin', Tree> = { owner: {}, guest: {}, twin: {} };
  readonly #isTeam: boolean;
  #share: { home: string; mount: string } | undefined;

  constructor([owner, guest, twin]: User[], counts: Record<string, number>, isTeam: boolean) {
    this.#isTeam = isTeam;
    this.#users = { owner, guest, twin };
    this.counts = counts;
  }

  async play(actor: string, next: Move): Promise<void> {
    const { owner, guest } = this.#users;
    const tree = this.#trees.owner;
    if (actor === 'empty the trash') expect((await owner.dav.delete('/.tucha/api/trash')).status).toBe(204);
    else if (actor === 'delete the share' && this.#share)
      await this.#asOwner({ method: 'DELETE', path: this.#share.home });
    else if (actor === 'twin') await this.#copyToTwin(next);
    else if (actor === 'guest' && this.#share)
      await this.#asGuest(requestFor(next, tree, this.#share.home), this.#share);
    else if (actor !== 'share' || this.#share) await this.#asOwner(requestFor(next, tree));
    else {
      const folders = Object.keys(tree).filter((path) => tree[path] === null);
      if (folders.length === 0) return;
      this.#share = { home: folders[next.source.index % folders.length], mount: `/m${this.story.length}` };
      this.story.push(`share ${this.#share.home}`);
      await owner.direct.share(this.#share.home, guest.direct, 'read_write', this.#share.mount);
      if (this.#isTeam) await delegate(owner, this.#share.home);
    }
  }

  async check(): Promise<void> {
    const { owner, guest, twin } = this.#users;
    const mounted = this.#share ? rebased(this.#trees.owner, this.#share.home, this.#share.mount) : {};
    for (const { dav } of [owner, guest]) expect((await dav.delete('/.tucha/api/trash')).status).toBe(204);
    assertSame(await servedTree(owner.dav), this.#trees.owner, "The owner's tree");
    assertSame(await servedTree(guest.dav), { ...this.#trees.guest, ...mounted }, "The guest's tree");
    await assertStored(twin.direct, this.#trees.twin);
  }

  /** The twin holds the content by one reference, and the owner deletes copies of it that hold none (T3). */
  async #copyToTwin({ source }: Move): Promise<void> {
    const { owner, twin } = this.#users;
    const files = Object.entries(this.#trees.owner).filter(([, data]) => data && data.length > 20);
    const [path, data] = files[source.index % files.length] ?? [];
    if (!data) return;
    const home = `/${Object.keys(this.#trees.twin).length}`;
    expect((await twin.direct.add(home, data)).status).toBe(200);
    this.#trees.twin[home] = data;
    for (const folder of ['/copy 1', '/copy 2', '/copy 3']) {
      await owner.direct.post('file/copy', { home: path, folder });
      for (const copy of [...(await owner.direct.homes(folder)), folder])
        await owner.direct.post('file/remove', { home: copy });
    }
  }

  async #asOwner(request: Request): Promise<void> {
    const share = this.#share;
    const before = this.#trees.owner;
    const paths = [request.path, ...('to' in request ? [request.to] : [])];
    const isDeleted = share && request.method === 'DELETE' && isWithin(share.home, request.path);
    const isAtRisk =
      share &&
      paths.some(
        (path) =>
          (isWithin(share.home, path) && !isDeleted) || (looksBelow(path)(share.home) && !isWithin(share.home, path)),
      );
    await this.#send(this.#users.owner, request, request, Boolean(isAtRisk));
    if (!share || this.#trees.owner === before) return;
    const { invited } = (await this.#users.owner.direct.get('folder/shared/info', { home: share.home })).body;
    expect(invited ?? [], 'the guests').toHaveLength(isDeleted ? 0 : 1);
    if (!isDeleted) return;
    Object.assign(this.#trees.guest, rebased(before, share.home, share.mount));
    this.#share = undefined;
    this.#count('shared folders deleted');
  }

  async #asGuest(request: Request, { home, mount }: { home: string; mount: string }): Promise<void> {
    if (request.method === 'PROPFIND') return;
    const mounted = (path: string) => mount + path.slice(home.length);
    const sent = { ...request, path: mounted(request.path), ...('to' in request && { to: mounted(request.to) }) };
    const removes = ['DELETE', 'MOVE'].includes(request.method) || ('to' in request && request.to in this.#trees.owner);
    const before = this.#trees.owner;
    // The top of the share is the owner's alone, and so is the way round a look-alike of it (T2).
    const paths = [request.path, ...('to' in request ? [request.to] : [])];
    const isAtTop = paths.some((path) => path === home || looksBelow(path)(home));
    await this.#send(this.#users.guest, sent, request, removes && (!this.#isTeam || isAtTop));
    this.#count(this.#isTeam && removes && this.#trees.owner !== before ? 'done for a guest' : 'by a guest');
  }

  async #send({ dav }: User, sent: Request, request: Request, mayBeRefused: boolean): Promise<void> {
    const reply = await send(dav, sent);
    this.story.push(`${describeRequest(sent)} -> ${reply.status}`);
    this.#count('requests');
    if (mayBeRefused && reply.status === 403) return this.#count('refused for a share');
    expect(faultIn(reply, this.#trees.owner, request)).toBeUndefined();
    const { after } = predict(this.#trees.owner, request);
    await assertReplacedIsKept(this.#users.owner.dav, this.#trees.owner, after, request);
    this.#trees.owner = after;
  }

  #count(what: string): void {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }
}

async function run(stack: Stack, seed: number, counts: Record<string, number>, isTeam: boolean): Promise<void> {
  const world = new World([await stack.newUser(), await stack.newUser(), await stack.newUser()], counts, isTeam);
  const script = scriptOf(isTeam ? { ...ACTORS, guest: 24 } : ACTORS);
  try {
    for (const [actor, next] of fc.sample(script, { seed, numRuns: 1, unbiased: true })[0])
      await world.play(actor, next);
    await world.check();
  } catch (error) {
    throw new Error(`Seed ${seed}:\n${world.story.join('\n')}`, { cause: error });
  }
  stack.proxy.calls.length = 0;
}

test.each([
  ['share', false],
  ['team folder', true],
])(
  'random requests by an owner and a guest keep the %s, its files and a second account whole',
  async (_, isTeam) => {
    // Tucha's own API makes the shares, so nothing may be answered from memory.
    const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0 });
    const counts = { requests: 0 };
    for (let seed = SEED; counts.requests < OPERATIONS; seed++) await run(stack, seed, counts, isTeam);
    expect(Object.keys(counts).sort()).toEqual([
      'by a guest',
      ...(isTeam ? ['done for a guest'] : []),
      'refused for a share',
      'requests',
      'shared folders deleted',
    ]);
    if (process.env.MODEL_OPERATIONS) console.log(`Shares, seed ${SEED}:`, counts);
  },
  120_000 + OPERATIONS * 200,
);
