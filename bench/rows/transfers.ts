import { randomUUID } from 'node:crypto';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { digestOf, GIB, MIB, seeded } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import { Direct } from '../lab/direct.ts';
import { type Body, drain, drainAt, heldTo, inParallel, type Sized } from '../lab/http.ts';
import { helper, type Lab, type Row } from '../lab/lab.ts';
import { atLeast, figure, interleave, inWords, noteCpu, perSecond, sizeInWords, under } from '../lab/measure.ts';
import type { Server } from '../lab/processes.ts';

const GIGABIT = 125_000_000;
const FILE = '/video.bin';

interface Store {
  put(path: string, content: Sized): Promise<void>;
  get(path: string): Promise<Body>;
}

export async function assertHolds(store: Store, path: string, pieces: Iterable<Buffer>): Promise<void> {
  if ((await digestOf(await store.get(path))) !== (await digestOf(pieces)))
    throw new Error(`${path} came back changed.`);
}

function chunkingGateway(lab: Lab, size: number) {
  return lab.gateway({ DAV_CHUNK_FILES_OVER: Math.floor(size / 2) });
}

export const download: Row = async (lab) => {
  const size = lab.scaled(GIB);
  const [plainAccount, chunkedAccount] = [await lab.account(), await lab.account()];
  const [plainServer, chunkingServer] = [await lab.gateway(), await chunkingGateway(lab, size)];
  const passServer = await lab.start((port) => helper('pass-through', port, lab.options.tuchaUrl));
  const [plain, chunked] = [new Dav(plainServer.url, plainAccount), new Dav(chunkingServer.url, chunkedAccount)];
  const passThrough = plainAccount.via(passServer.url);
  const seed = randomUUID();
  for (const dav of [plain, chunked]) await dav.put(FILE, { size, pieces: seeded(seed, size) });
  for (const store of [plain, chunked, passThrough]) await assertHolds(store, FILE, seeded(seed, size));

  const rateOf = (store: Store, read = drain) =>
    perSecond(size / MIB, async () => {
      if ((await read(await store.get(FILE))) !== size) throw new Error('A download was cut short.');
    });
  const { 'in chunks': inChunks, ...free } = await interleave(lab.rounds(5), {
    gateway: () => noteCpu('gateway', plainServer, () => rateOf(plain)),
    'pass-through': () => noteCpu('pass-through', passServer, () => rateOf(passThrough)),
    direct: () => rateOf(plainAccount),
    'in chunks': () => noteCpu('in chunks', chunkingServer, () => rateOf(chunked)),
  });
  const overGigabit = (body: Body) => drainAt(GIGABIT, body);
  const held = await interleave(lab.rounds(3), {
    gateway: () => rateOf(plain, overGigabit),
    direct: () => rateOf(plainAccount, overGigabit),
  });
  return [
    {
      work: `GET of ${sizeInWords(size)}, hash check on`,
      measured: inWords(free, 'MiB/s'),
      ...atLeast(free.gateway.median / free['pass-through'].median, 0.95, 'the pass-through'),
    },
    {
      work: 'The same, client held to 1 Gbit/s',
      measured: inWords(held, 'MiB/s'),
      ...atLeast(held.gateway.median / held.direct.median, 0.95, 'direct'),
    },
    {
      work: `GET of ${sizeInWords(size)} stored in chunks`,
      measured: inWords({ gateway: inChunks }, 'MiB/s'),
      ...atLeast(inChunks.median / free.gateway.median, 0.8, 'the unchunked GET'),
    },
    {
      work: `Peak memory after a PUT and these GETs of ${sizeInWords(size)}`,
      measured: `in chunks: ${figure(memoryOf(chunkingServer.pid).peak)} MiB`,
      ...under(memoryOf(plainServer.pid).peak, 200, 'MiB'),
    },
  ];
};

export const upload: Row = async (lab) => {
  const { tuchaUrl } = lab.options;
  const size = lab.scaled(GIB);
  const [plainServer, chunkingServer] = [await lab.gateway(), await chunkingGateway(lab, size)];
  const passServer = await lab.start((port) => helper('pass-through', port, tuchaUrl, 'hashing'));
  const rateOf = async (server?: Server, bytesPerSecond?: number) => {
    const account = await Direct.open(tuchaUrl);
    const dav = server && server !== passServer ? new Dav(server.url, account) : undefined;
    await dav?.stat('/');
    const store: Store = dav ?? account.via(server?.url ?? tuchaUrl);
    // Made beforehand, so that the client takes no processor time from the servers.
    const pieces = [...seeded(randomUUID(), size)];
    const content = { size, pieces: bytesPerSecond ? heldTo(bytesPerSecond, pieces) : pieces };
    return perSecond(size / MIB, () => store.put(FILE, content)).finally(() => account.erase());
  };
  // The first large upload pays for growing Tucha's heap.
  await rateOf();
  const free = await interleave(lab.rounds(9), {
    gateway: () => noteCpu('gateway', plainServer, () => rateOf(plainServer)),
    'in chunks': () => noteCpu('in chunks', chunkingServer, () => rateOf(chunkingServer)),
    'pass-through': () => noteCpu('pass-through', passServer, () => rateOf(passServer)),
    direct: () => rateOf(),
  });
  const held = await interleave(lab.rounds(5), {
    gateway: () => rateOf(plainServer, GIGABIT),
    'in chunks': () => rateOf(chunkingServer, GIGABIT),
    direct: () => rateOf(undefined, GIGABIT),
  });
  return (['gateway', 'in chunks'] as const).flatMap((name) => [
    {
      work: `PUT of ${sizeInWords(size)}, new content${name === 'gateway' ? '' : ', stored in chunks'}`,
      measured: inWords({ [name]: free[name], 'pass-through': free['pass-through'], direct: free.direct }, 'MiB/s'),
      ...atLeast(free[name].median / free['pass-through'].median, 0.9, 'a pass-through that hashes'),
    },
    {
      work: 'The same, client held to 1 Gbit/s',
      measured: inWords({ [name]: held[name], direct: held.direct }, 'MiB/s'),
      ...atLeast(held[name].median / held.direct.median, 0.95, 'direct'),
    },
  ]);
};

export const manyTransfers: Row = async (lab) => {
  const server = await lab.gateway();
  const dav = new Dav(server.url, await lab.account());
  const peaks: string[] = [];
  const wave = async (name: string, transfer: (index: number) => Promise<unknown>) => {
    await inParallel(64, 64, transfer);
    peaks.push(`after ${name}: ${figure(memoryOf(server.pid).peak)} MiB`);
  };
  // The gateway treats bodies up to 8 MiB differently from larger ones.
  for (const size of [lab.scaled(8 * MIB), lab.scaled(24 * MIB)]) {
    const seed = randomUUID();
    const piecesOf = (index: number) => seeded(`${seed} ${index}`, size);
    await wave(`PUTs of ${sizeInWords(size)}`, (index) =>
      dav.put(`/${size}-${index}`, { size, pieces: piecesOf(index) }),
    );
    await wave('their GETs', (index) => assertHolds(dav, `/${size}-${index}`, piecesOf(index)));
  }
  return [
    {
      work: 'Peak memory, 64 transfers at once',
      measured: peaks.join('<br>'),
      ...under(memoryOf(server.pid).peak, 300, 'MiB'),
    },
  ];
};
