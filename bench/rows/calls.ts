import { randomUUID } from 'node:crypto';
import type { Call, FaultProxy } from '../../test/support/proxy.ts';
import { GIB, KIB, MIB, seeded } from '../lab/content.ts';
import { Dav, FINDER } from '../lab/dav.ts';
import { Fixture, fileName } from '../lab/fixture.ts';
import { drain } from '../lab/http.ts';
import { LONG_CACHE, type Row } from '../lab/lab.ts';
import { figure, sizeInWords } from '../lab/measure.ts';

export async function callsDuring(proxy: FaultProxy, work: () => Promise<unknown>): Promise<Call[]> {
  const first = proxy.calls.length;
  await work();
  // The gateway asks where the shards are once a minute, for all accounts.
  return proxy.calls.slice(first).filter(({ endpoint }) => endpoint !== 'dispatcher');
}

function tally(calls: readonly Call[]): string {
  const counts = new Map<string, number>();
  for (const { endpoint } of calls) counts.set(endpoint, (counts.get(endpoint) ?? 0) + 1);
  return [...counts].map(([endpoint, count]) => `${count} \`${endpoint}\``).join(', ') || 'no call';
}

/** Asking for a folder's download shows that it is no file, and gets a 404. */
function movesContent({ endpoint, path }: Call): boolean {
  return endpoint === 'upload' || (endpoint === 'get' && !/^\/get\/photos\w*$/.test(path));
}

export const finder: Row = async (lab) => {
  const { account, path, files } = await Fixture.open(lab.options.tuchaUrl, lab.scaled(1000));
  const { url, proxy } = await lab.watchedGateway();
  const dav = new Dav(url, account, { 'user-agent': FINDER });
  await drain(await dav.list(''));
  const calls = await callsDuring(proxy, async () => {
    await dav.assertLists(path, files);
    for (let index = 0; index < files; index++) {
      await dav.stat(`${path}/${fileName(index)}`);
      await dav.stat(`${path}/._${fileName(index)}`, 404);
    }
  });
  return [
    {
      work: `Opening a folder of ${figure(files)} files as Finder does`,
      measured: `${figure(2 * files + 1)} requests`,
      result: tally(calls),
      target: 'one listing, no call for an entry',
      met: calls.length === 1 && calls[0].endpoint === 'folder',
    },
  ];
};

export const knownContent: Row = async (lab) => {
  const account = await lab.account();
  const { url, proxy } = await lab.watchedGateway(LONG_CACHE);
  const dav = new Dav(url, account);
  await dav.stat('/');
  const putAgain = async (size: number) => {
    const content = { size, pieces: [...seeded(randomUUID(), size)] };
    await account.put(`/first-${size}`, content);
    const calls = await callsDuring(proxy, () => dav.put(`/second-${size}`, content));
    return calls.filter(({ endpoint }) => endpoint === 'upload');
  };
  const small = await putAgain(8 * MIB);
  const size = Math.max(9 * MIB, lab.scaled(256 * MIB));
  // Tucha stores nothing of an upload that lacks its last byte.
  const finished = (await putAgain(size)).filter(({ sent }) => sent >= size);
  return [
    {
      work: 'PUT of content that Tucha has',
      measured: `8 MiB: ${small.length} uploads begun<br>${sizeInWords(size)}: ${finished.length} uploads finished`,
      result: `${small.length + finished.length} uploads`,
      target: 'nothing stored again; up to 8 MiB, no upload call',
      met: small.length + finished.length === 0,
    },
  ];
};

export const copyAndRename: Row = async (lab) => {
  const account = await lab.account();
  const sizes = [KIB, lab.scaled(GIB)];
  for (const size of sizes) await account.put(`/file-${size}`, { size, pieces: seeded(randomUUID(), size) });
  const fixtures = [
    await Fixture.open(lab.options.tuchaUrl, 10),
    await Fixture.open(lab.options.tuchaUrl, lab.scaled(10_000)),
  ];
  const { url, proxy } = await lab.watchedGateway(LONG_CACHE);
  const transfer = async (dav: Dav, method: 'COPY' | 'MOVE', from: string, to: string) => {
    await dav.stat(from);
    return callsDuring(proxy, () => dav.transfer(method, from, to));
  };
  const copies: Call[][] = [];
  for (const size of sizes)
    copies.push(await transfer(new Dav(url, account), 'COPY', `/file-${size}`, `/copy-${size}`));
  const renames: Call[][] = [];
  for (const { account, path } of fixtures) {
    renames.push(await transfer(new Dav(url, account), 'MOVE', path, `/photos${randomUUID().slice(0, 8)}`));
  }
  const finding = (work: string, labels: string[], [small, large]: Call[][]) => ({
    work,
    measured: `${labels[0]}: ${tally(small)}<br>${labels[1]}: ${tally(large)}`,
    result: `${large.length} calls`,
    target: 'no content moved; calls do not grow with size',
    met: large.length <= small.length && !large.some(movesContent),
  });
  const folders = fixtures.map(({ files }) => `${figure(files)} files`);
  return [
    finding('COPY of a file', sizes.map(sizeInWords), copies),
    finding('Rename of a safe folder', folders, renames),
  ];
};
