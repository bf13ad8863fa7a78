import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { GIB, MIB, seeded, seededBuffer } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import type { Row } from '../lab/lab.ts';
import { noteCpu, sizeInWords, under } from '../lab/measure.ts';
import { callsDuring } from './calls.ts';
import { assertHolds } from './transfers.ts';

const FILE = '/disk.img';

function* withInsertion(pieces: Iterable<Buffer>, offset: number, insertion: Buffer): Generator<Buffer> {
  let ahead = offset;
  for (const piece of pieces) {
    if (ahead >= 0 && ahead < piece.length) yield* [piece.subarray(0, ahead), insertion, piece.subarray(ahead)];
    else yield piece;
    ahead -= piece.length;
  }
}

export const hugeFile: Row = async (lab) => {
  const { tuchaPid } = lab.options;
  if (!tuchaPid) throw new Error("This row reads Tucha's memory: give its process id with --tucha-pid.");
  // Linux then counts the peak from now on.
  writeFileSync(`/proc/${tuchaPid}/clear_refs`, '5');
  const size = lab.scaled(10 * GIB);
  const server = await lab.watchedGateway({ DAV_CHUNK_FILES_OVER: lab.scaled(2 * GIB) });
  const dav = new Dav(server.url, await lab.account());
  const seed = randomUUID();
  const edited = () => withInsertion(seeded(seed, size), Math.floor(size / 2) + 12_345, seededBuffer(`${seed}+`, MIB));

  await noteCpu('gateway, PUT', server, () => dav.put(FILE, { size, pieces: seeded(seed, size) }));
  await noteCpu('gateway, GET', server, () => assertHolds(dav, FILE, seeded(seed, size)));
  const calls = await callsDuring(server.proxy, () => dav.put(FILE, { size: size + MIB, pieces: edited() }, 204));
  await assertHolds(dav, FILE, edited());

  const sent = calls.reduce((sum, call) => sum + call.sent, 0);
  const work = `A file of ${sizeInWords(size)}, in and out twice`;
  return [
    {
      work: `${work}: peak memory of the gateway`,
      measured: 'same SHA-256',
      ...under(memoryOf(server.pid).peak, 300, 'MiB'),
    },
    { work: 'Peak memory of Tucha meanwhile', measured: 'same run', ...under(memoryOf(tuchaPid).peak, 1024, 'MiB') },
    {
      work: 'Its second PUT, with 1 MiB inserted in the middle',
      measured: `${sizeInWords(sent)} sent to Tucha`,
      ...under((100 * sent) / size, 1, '%'),
    },
  ];
};
