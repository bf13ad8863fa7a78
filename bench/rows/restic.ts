import { randomUUID } from 'node:crypto';
import { createWriteStream, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import pLimit from 'p-limit';
import { MIB, seeded } from '../lab/content.ts';
import type { Direct } from '../lab/direct.ts';
import { drain, type Login } from '../lab/http.ts';
import type { Lab, Row } from '../lab/lab.ts';
import { livedIn, tidy } from '../lab/lived-in.ts';
import { atMost, figure, millisecondsOf, sizeInWords } from '../lab/measure.ts';
import { rclone } from '../lab/peers.ts';
import { resticOn, run } from '../lab/programs.ts';

const FILE_BYTES = 8 * MIB;

/** A line of the gateway's request log. */
interface Request {
  readonly time: string;
  readonly ms: number;
  readonly method: string;
  readonly path: string;
  readonly status: number;
  readonly received: number;
  readonly sent: number;
}

/** The fewest calls that do what a request did. */
function doDirectly(account: Direct, { method, path, status, received, sent }: Request): Promise<unknown> {
  const home = path.replace(/\/$/, '');
  if (status >= 400) return account.stat(home, 'any');
  if (method === 'PROPFIND') return path.endsWith('/') ? account.receiveListing(home, 1) : account.stat(home);
  if (method === 'GET') return account.get(home, Math.max(1, sent)).then(drain);
  if (method === 'PUT') return account.put(home, { size: received, pieces: seeded(randomUUID(), received) });
  if (method === 'MKCOL') return account.post('folder/add', { home });
  if (method === 'DELETE') return account.post('file/remove', { home });
  throw new Error(`The replay knows no ${method}.`);
}

/** Each request starts as soon as those that had ended before it have. Writes take turns, or Tucha fails them (T14). */
async function replay(account: Direct, requests: readonly Request[]): Promise<void> {
  const oneWrite = pLimit(1);
  const ends = requests.map(({ time }) => new Date(time).getTime());
  /** At each index: that request and all that ended before it are done. */
  const done: Promise<unknown>[] = [];
  for (const [index, request] of requests.entries()) {
    // The log's clock counts whole milliseconds.
    const before = ends.findLastIndex((end, at) => at < index && end <= ends[index] - request.ms + 1);
    const call = () => doDirectly(account, request);
    const isWrite = request.status < 400 && !['GET', 'PROPFIND'].includes(request.method);
    done.push(
      Promise.all([done[index - 1], Promise.resolve(done[before]).then(() => (isWrite ? oneWrite(call) : call()))]),
    );
  }
  await done.at(-1);
}

/** Resolves to the milliseconds of each command. */
async function cycle(lab: Lab, url: string, login: Login, files: number): Promise<Map<string, number>> {
  const [source, restored] = [join(lab.folder, 'source'), join(lab.folder, 'restored')];
  const writeFiles = async (every: number) => {
    for (let index = 0; index < files; index += every)
      await pipeline(seeded(randomUUID(), FILE_BYTES), createWriteStream(join(source, `${index}.bin`)));
  };
  const command = await resticOn(lab.folder, url, login);
  const times = new Map<string, number>();
  const restic = async (name: string, ...args: string[]) =>
    times.set(name, await millisecondsOf(() => command(...args)));

  mkdirSync(source);
  await writeFiles(1);
  await restic('init', 'init');
  await restic('backup', 'backup', source);
  await writeFiles(10);
  await restic('again', 'backup', source);
  await restic('prune', 'forget', '--keep-last=1', '--prune', '--max-unused=0');
  await restic('check', 'check', '--read-data');
  await restic('restore', 'restore', 'latest', '--target', restored);
  await run('diff', ['-r', source, restored + source]);
  for (const folder of [source, restored]) rmSync(folder, { recursive: true });
  return times;
}

const sumOf = (times: Map<string, number>) => [...times.values()].reduce((sum, ms) => sum + ms);

export const resticCycle: Row = async (lab) => {
  const account = await livedIn(lab.options);
  const files = lab.scaled(128);
  tidy(lab.options, account, '/backup*');
  const server = await lab.gateway();
  const times = await cycle(lab, server.url, account, files);
  await server.stop();

  const lines = readFileSync(server.logPath, 'utf8').split('\n');
  const requests: Request[] = lines.filter((line) => line.includes('"msg":"request"')).map((line) => JSON.parse(line));
  const failed = requests.find(({ status }) => status >= 500);
  if (failed) throw new Error(`The gateway failed a request: ${JSON.stringify(failed)}`);
  tidy(lab.options, account, '/backup*');
  const direct = await millisecondsOf(() => replay(account, requests));
  tidy(lab.options, account, '/backup*');

  const disk = join(lab.folder, 'disk');
  mkdirSync(disk);
  const peer = await lab.start((port) => rclone(lab.folder, disk, account, port));
  const local = sumOf(await cycle(lab, peer.url, account, files));
  const stages = [...times].map(([name, ms]) => `${name} ${figure(ms / 1000)}`).join(', ');
  return [
    {
      work: `restic backs up ${sizeInWords(files * FILE_BYTES)}, then again, prunes, checks and restores`,
      measured: [
        `gateway ${figure(sumOf(times) / 1000)} s (${stages})`,
        `its ${figure(requests.length)} requests, direct ${figure(direct / 1000)} s`,
        `restic on \`rclone serve webdav\` ${figure(local / 1000)} s`,
      ].join('<br>'),
      ...atMost(sumOf(times) / direct, 1.5, 'direct; no error, no retry'),
    },
  ];
};
