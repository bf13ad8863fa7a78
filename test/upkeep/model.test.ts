import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reclaim } from '../../src/upkeep/index.ts';
import { hashOf, type Row, type Stored } from './installation.ts';
import { install } from './support.ts';

// Times are a few seconds apart, so that they meet the cuts, each other and the 5-second pause exactly.
const HASHES = Array.from({ length: 12 }, (_, index) => hashOf(index));
const [ONE, TWO] = HASHES.map((hash) => `.tucha-chunks-${hash}`);
const SCRATCH = '/.tucha-dav-folder';
const FILE_HOMES = ['/a', '/a', '/A', "/it's 100%_я", SCRATCH];
const CHUNK_HOMES = [`/${ONE}`, `/${ONE}/00000001`, `/.tucha-chunks-x/${TWO}/00000001`, `/${TWO}x/00000001`];
/** Enough sound files that no world looks like a mix-up of two servers. */
const BALLAST = Array.from({ length: 12 }, (_, index) => `FFFF${hashOf(`ballast ${index}`).slice(4)}`);

const time = fc.integer({ min: 1000, max: 1030 });
const anyHash = fc.constantFrom(...HASHES, ...HASHES.slice(0, 2));
const rowAt = (homes: string[], hash: fc.Arbitrary<string | null>) =>
  fc.record({ user: fc.constantFrom(1, 2), home: fc.constantFrom(...homes), hash, time });
const sometimes = fc.option(time, { nil: undefined, freq: 6 });
const cases = fc.record({
  nodes: fc.uniqueArray(rowAt(FILE_HOMES, fc.option(anyHash)), { maxLength: 5, selector: (n) => n.user + n.home }),
  trash: fc.array(rowAt([...FILE_HOMES, ...CHUNK_HOMES], fc.option(anyHash)), { maxLength: 10 }),
  versions: fc.array(rowAt(FILE_HOMES, anyHash), { maxLength: 10 }),
  stored: fc.tuple(...HASHES.map((hash) => fc.record({ hash: fc.constant(hash), row: sometimes, blob: sometimes }))),
  tokens: fc.array(time, { maxLength: 3 }),
  cuts: fc.record({ content: time, trash: sometimes, tokens: time }),
});

type Case = typeof cases extends fc.Arbitrary<infer Value> ? Value : never;

function withBallast(given: Case): Case {
  const nodes = BALLAST.map((hash) => ({ user: 1, home: `/${hash}`, hash, time: 0 }));
  const stored = BALLAST.map((hash) => ({ hash, row: 0, blob: 0 }));
  return { ...given, nodes: [...given.nodes, ...nodes], stored: [...given.stored, ...stored] as Case['stored'] };
}

/** What must be left, worked out row by row from the rules in docs/running/upkeep.md. */
function model({ nodes, trash, versions, stored, tokens, cuts }: Case) {
  const isRecent = (entry: Row): boolean =>
    entry.time > (cuts.trash ?? -1) ||
    trash.some(
      (next) => next.user === entry.user && next.time > entry.time && next.time <= entry.time + 5 && isRecent(next),
    );
  const recent = trash.filter(isRecent);

  const keptVersions = versions.filter((version, index) => {
    if (version.home === SCRATCH) return false;
    const isHere = (row: Row) => row.user === version.user && row.home === version.home && row.hash !== null;
    const later = versions.filter((row, at) => isHere(row) && (row.time - version.time || at - index) > 0);
    if (later.length > 0) return later.every((row) => row.time > cuts.content);
    const live = nodes.find(isHere);
    if (live?.hash === version.hash) return true;
    return [version, ...(live ? [live] : recent.filter(isHere))].some((row) => row.time > cuts.content);
  });

  const holdsChunksOf = (entry: Row, file: Row) => entry.home.split('/').includes(`.tucha-chunks-${file.hash}`);
  const files = [...nodes, ...recent, ...keptVersions];
  const keptTrash = trash.filter((entry) => recent.includes(entry) || files.some((file) => holdsChunksOf(entry, file)));

  const needed = new Set([...files, ...keptTrash].map(({ hash }) => hash));
  const stays = ({ hash, row = 0, blob }: Stored) =>
    needed.has(hash) || (blob !== undefined && Math.max(row, blob) > cuts.content);
  const left = (part: 'row' | 'blob') =>
    stored.flatMap((one) => (stays(one) && one[part] !== undefined ? [one.hash] : [])).sort();
  const idsOf = (all: Row[], kept: Row[]) => kept.map((row) => all.indexOf(row) + 1);
  return {
    nodes: idsOf(nodes, nodes),
    trash: idsOf(trash, keptTrash),
    versions: idsOf(versions, keptVersions),
    tokens: tokens.flatMap((expires, index) => (expires > cuts.tokens ? [index + 1] : [])),
    contents: left('row'),
    blobs: left('blob'),
  };
}

test('reclaim leaves just what the rules keep, as its report foretold, and a second run finds nothing', async () => {
  const property = fc.asyncProperty(cases.map(withBallast), async (given) => {
    const tucha = install(given);
    const { database, content, folder } = tucha;
    const places = { database, content, thumbnails: join(content, 'thumbs'), pidFile: join(folder, 'tucha.pid') };
    const run = (apply: boolean) =>
      reclaim(
        places,
        { cuts: given.cuts, apply, consultGateway: async () => ({ versions: [], chunks: new Map() }) },
        { stage() {}, advance() {} },
      );

    const foretold = await run(false);
    expect(await run(true)).toEqual(foretold);
    const expected = model(given);
    expect(tucha.state()).toEqual(expected);
    expect(foretold.erased.blobs).toBe(
      given.stored.filter(({ blob }) => blob !== undefined).length - expected.blobs.length,
    );
    const { dropped, erased } = await run(false);
    expect([...Object.values(dropped), erased.blobs]).toEqual([0, 0, 0, 0, 0, 0]);
  });
  await fc.assert(property, {
    seed: Number(process.env.MODEL_SEED ?? 1),
    numRuns: Number(process.env.UPKEEP_RUNS ?? 100),
  });
}, 600_000);
