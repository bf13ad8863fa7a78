import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { seededBuffer } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import { Direct } from '../lab/direct.ts';
import { drain } from '../lab/http.ts';
import type { Lab, Row } from '../lab/lab.ts';
import { fillTrash, livedIn, tidy } from '../lab/lived-in.ts';
import { atMost, figure, interleave, inWords, longestWaitDuring, millisecondsOf, under } from '../lab/measure.ts';

async function timeDelete(dav: Dav): Promise<number> {
  const folder = `/pruned${randomUUID()}`;
  await dav.do('MKCOL', folder, 201);
  for (const name of ['a', 'b']) await dav.put(`${folder}/${name}`, seededBuffer(folder + name, 4096));
  await sleep(100);
  return millisecondsOf(() => dav.do('DELETE', folder, 204));
}

/** Counts without keeping, so that this client stays small. */
async function countIn(body: AsyncIterable<Buffer>, mark: string): Promise<number> {
  let [count, rest] = [0, ''];
  for await (const piece of body) {
    const parts = (rest + piece.toString('latin1')).split(mark);
    count += parts.length - 1;
    rest = parts[parts.length - 1];
  }
  return count;
}

async function timeView(dav: Dav, entries: number): Promise<string> {
  const timeListing = (open: () => Promise<AsyncIterable<Buffer>>, mark: string) =>
    millisecondsOf(async () => {
      if ((await countIn(await open(), mark)) < entries) throw new Error('The trash was listed short.');
    });
  const listing = await timeListing(() => dav.list('/.tucha/trash'), '</d:response>');
  const json = await timeListing(() => dav.get('/.tucha/trash?t=json'), '"origin":');
  const totals = await millisecondsOf(async () => drain(await dav.get('/.tucha/api/trash')));
  const [{ path, size }] = JSON.parse(await (await dav.get('/.tucha/trash?t=json')).text()).entries;
  const read = await millisecondsOf(async () => {
    if ((await drain(await dav.get(path))) !== size) throw new Error('A deleted file came back short.');
  });
  return `PROPFIND ${figure(listing)} ms, JSON ${figure(json)} ms; from that listing, totals ${figure(totals)} ms, GET of an entry ${figure(read)} ms`;
}

async function compare(lab: Lab, where: string, account: Direct) {
  const { options } = lab;
  const entries = lab.scaled(200_000);
  const server = await lab.gateway();
  const dav = new Dav(server.url, account);
  const rounds = lab.rounds(25);
  tidy(options, account, '/pruned*');
  try {
    // Or the first figure would be that of a cold process.
    await interleave(rounds, { cold: () => timeDelete(dav) });
    const { none } = await interleave(rounds, { none: () => timeDelete(dav) });
    await fillTrash(options, account, entries);
    const { large } = await interleave(rounds, { large: () => timeDelete(dav) });
    const view = await timeView(dav, entries);
    return [
      {
        work: `DELETE of a small folder, ${figure(entries)} entries in the trash, ${where}`,
        measured: inWords({ 'with them': large, without: none }, 'ms'),
        ...atMost(large.median / none.median, 2, 'its time without'),
      },
      { work: 'Peak memory, with the trash view', measured: view, ...under(memoryOf(server.pid).peak, 250, 'MiB') },
    ];
  } finally {
    await server.stop();
    tidy(options, account, '/pruned*');
  }
}

export const largeTrash: Row = async (lab) => [
  ...(await compare(lab, 'new account', await Direct.open(lab.options.tuchaUrl))),
  ...(await compare(lab, 'lived-in account', await livedIn(lab.options))),
];

export const emptying: Row = async (lab) => {
  const entries = lab.scaled(60_000);
  const account = await Direct.open(lab.options.tuchaUrl);
  await fillTrash(lab.options, account, entries);
  const server = await lab.gateway();
  const [busy, other] = [new Dav(server.url, account), new Dav(server.url, await lab.account())];
  let writes = 0;
  const write = () => other.put(`/${writes++}`, seededBuffer(randomUUID(), 4096));
  const emptied = millisecondsOf(() => busy.do('DELETE', '/.tucha/api/trash', 204));
  const longest = await longestWaitDuring(write, emptied, 500);
  return [
    {
      work: `Emptying ${figure(entries)} entries while another account writes`,
      measured: `${figure((await emptied) / 1000)} s; none of ${writes} PUTs failed, the longest took ${figure(longest / 1000)} s`,
      ...under(memoryOf(server.pid).peak, 250, 'MiB'),
    },
  ];
};
