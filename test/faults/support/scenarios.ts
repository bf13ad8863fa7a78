import fc from 'fast-check';
import type { GatewayOptions } from '../../../src/config.ts';
import { moment } from '../../history/support.ts';
import type { User } from '../../support/stack.ts';
import { predict, type Request, send } from './model.ts';
import { bytesOf, plant, type Tree, withFolders } from './tree.ts';

/** An operation of several steps. In `files`, a number is the size of a file, and null is an empty folder. */
export interface Scenario {
  readonly name: string;
  readonly files: Record<string, number | null>;
  readonly request: Exclude<Request, { method: 'PUT' }> | { method: 'PUT'; path: string; size: number };
  /** For a rewind: what it takes back. */
  readonly ruin?: Request[];
}

export const CHUNK_FILES_OVER = 1024;
export const OPTIONS: GatewayOptions = { chunkFilesOver: CHUNK_FILES_OVER, cacheSeconds: 600 };

export const WRITES = /^(upload|file\/(add|remove|rename|move)|folder\/add)$/;
/** Past `DAV_LATE_SECONDS`, and short of the next check of a session. */
export const LATE_MS = 121_000;

const SMALL = 64;
const CHUNKED = CHUNK_FILES_OVER + 1;

const put = (path: string, size: number) => ({ method: 'PUT', path, size }) as const;
const remove = (path: string) => ({ method: 'DELETE', path }) as const;
const move = (path: string, to: string) => ({ method: 'MOVE', path, to }) as const;
const copy = (path: string, to: string) => ({ method: 'COPY', path, to }) as const;
const small = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, SMALL]));

const LONG_TREE = small(...[...'abcdefgh'].map((name) => `/Док/${name}`), '/док/a');

const TABLE: [string, Scenario['files'], Scenario['request']][] = [
  ['an overwrite', small('/a'), put('/a', SMALL)],
  ['a move with a rename', { ...small('/x/a'), '/y': null }, move('/x/a', '/y/b')],
  ['a move over a file', small('/x/a', '/b'), move('/x/a', '/b')],
  ['a copy over a file', small('/a', '/b'), copy('/a', '/b')],
  ['a move of a file that has a look-alike', small('/notes', '/Notes/a'), move('/notes', '/b')],
  ['a move of a folder with a rename', { ...small('/x/a', '/x/s/b'), '/y': null }, move('/x', '/y/z')],
  ['a move of a Cyrillic folder', small('/Док/a', '/Док/я/b'), move('/Док', '/D')],
  ['a rename of a folder to Cyrillic', small('/x/a', '/x/b', '/x/s/c'), move('/x', '/Док')],
  ['a move of a folder that has a look-alike', small('/a_b/a', '/a-b/b'), move('/a_b', '/c')],
  ['a move of a folder over a folder', small('/x/a', '/y/a', '/y/b'), move('/x', '/y')],
  ['a move of a file over a folder', small('/a', '/y/b'), move('/a', '/y')],
  ['a copy of a folder over a folder', small('/x/a', '/x/s/b', '/y/a', '/y/c'), copy('/x', '/y')],
  ['a copy of a folder over a file', small('/x/a', '/y'), copy('/x', '/y')],
  ['a deletion of a tree', small('/a_b/a', '/a_b/s/b', '/a-b/c'), remove('/a_b')],
  ['a move too long to be undone', { ...LONG_TREE, ...small('/Док/я/a', '/Док/я/b', '/D/old') }, move('/Док', '/D')],
  ['a new chunked file', {}, put('/a', CHUNKED)],
  ['an overwrite of a chunked file', { '/a': CHUNKED }, put('/a', CHUNKED)],
  ['a small file over a chunked one', { '/a': CHUNKED }, put('/a', SMALL)],
  ['a move of a chunked file over another', { '/x/a': CHUNKED, '/b': CHUNKED }, move('/x/a', '/b')],
  ['a copy of a chunked file', { '/a': CHUNKED, '/y': null }, copy('/a', '/y/b')],
  ['a deletion of a chunked file', { '/a': CHUNKED }, remove('/a')],
];

export const SCENARIOS: Scenario[] = [
  ...TABLE.map(([name, files, request]) => ({ name, files, request })),
  {
    name: 'a rewind',
    files: small('/x/a', '/x/b', '/x/c', '/x/Док/d'),
    request: { method: 'REWIND', path: '/x', time: '' },
    ruin: [
      // Of another size: Tucha's history cannot tell two uploads of one size and one second apart.
      { method: 'PUT', path: '/x/a', body: bytesOf('ruined', SMALL + 1) },
      remove('/x/b'),
      move('/x/c', '/x/e'),
      move('/x/Док', '/x/s'),
      copy('/x/a', '/x/f'),
    ],
  },
];

export const IS_FULL_SWEEP = Boolean(process.env.SWEEP_FULL);

/** All the points of a full sweep, which takes minutes. Otherwise a few of them, which `SWEEP_SEED` chooses. */
export function sample<Point>(points: Point[], most: number): Point[] {
  if (IS_FULL_SWEEP || points.length <= most) return points;
  const some = fc.subarray(points, { minLength: most, maxLength: most });
  return fc.sample(some, { seed: points.length + Number(process.env.SWEEP_SEED ?? 0), numRuns: 1, unbiased: true })[0];
}

export interface Stage {
  readonly user: User;
  readonly request: Request;
  readonly before: Tree;
  readonly after: Tree;
  readonly status: number;
}

/** Fills a new account for a scenario, and signs it in. No other account has its contents. */
export async function setUp(user: User, { files, request: wanted, ruin }: Scenario): Promise<Stage> {
  const content = (path: string, size: number) => bytesOf(user.email + path, size);
  const entries = Object.entries(files).map(
    ([path, size]) => [path, size === null ? null : content(path, size)] as const,
  );
  const before = withFolders(Object.fromEntries(entries));
  await plant(user.direct, Object.fromEntries(entries.filter(([, data]) => !data || data.length < CHUNKED)));
  for (const [path, data] of entries) {
    if (!data || data.length < CHUNKED) continue;
    if (path.lastIndexOf('/') > 0) await user.dav.mkcol(path.slice(0, path.lastIndexOf('/')));
    await user.dav.put(path, data);
  }
  await user.dav.propfind('/', 0);
  if (wanted.method === 'REWIND') {
    await user.dav.propfind('/', 'infinity');
    const time = await moment();
    let ruined = before;
    for (const step of ruin) {
      await send(user.dav, step);
      ruined = predict(ruined, step).after;
    }
    return { user, request: { ...wanted, time }, before: ruined, after: before, status: 200 };
  }
  const request: Request = wanted.method === 'PUT' ? { ...wanted, body: content('new', wanted.size) } : wanted;
  const { after, statuses } = predict(before, request);
  return { user, request, before, after, status: statuses[0] };
}
