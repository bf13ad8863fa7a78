import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLI } from '../../test/support/gateway-process.ts';
import { DAY, hashOf, Installation, type Row as TableRow } from '../../test/upkeep/installation.ts';
import type { Row } from '../lab/lab.ts';
import { figure, under } from '../lab/measure.ts';

const TELL_PEAK = `data:text/javascript,${encodeURIComponent(`
  import { readFileSync } from 'node:fs';
  process.on('exit', () => console.log(readFileSync('/proc/self/status', 'utf8')));`)}`;

/** Of every ten blobs, four are live, one is newly deleted, two long ago, and three have left the trash. */
export const upkeep: Row = async (lab) => {
  const tens = lab.scaled(100_000);
  const now = Math.floor(Date.now() / 1000);
  const longAgo = now - 100 * DAY;

  function* rows(from: number, to: number, time: number): Generator<TableRow> {
    for (let index = from * tens; index < to * tens; index++) {
      const hash = hashOf(index);
      yield { user: 1 + (index % 2), home: `/restic/data/${hash.slice(0, 2)}/${hash}`, hash, time };
    }
  }
  function* trash(): Generator<TableRow> {
    yield* rows(5, 7, longAgo);
    yield* rows(4, 5, now);
  }
  function* stored() {
    for (let index = 0; index < 10 * tens; index++) yield { hash: hashOf(index), row: longAgo, blob: longAgo };
  }

  const world = { nodes: rows(0, 4, longAgo), trash: trash(), versions: rows(0, 10, longAgo), stored: stored() };
  const { folder } = new Installation(join(lab.folder, 'tucha'), world);
  const args = 'upkeep reclaim --tucha-config tucha.yaml --trash-older-than 30d --no-journal --apply'.split(' ');
  const start = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', TELL_PEAK, CLI, ...args], {
    cwd: folder,
    env: {},
  });
  const seconds = (performance.now() - start) / 1000;
  const erased = Number(/^Blobs erased +(\d+)/m.exec(stdout)?.[1]);
  if (erased !== 5 * tens) throw new Error(`It erased ${erased} blobs, not ${5 * tens}.`);
  return [
    {
      work: `\`upkeep reclaim\` of ${figure(10 * tens)} blobs: peak memory`,
      measured: `half of them erased in ${figure(seconds)} s`,
      ...under(Number(/VmHWM:\s+(\d+)/.exec(stdout)?.[1]) / 1024, 300, 'MiB'),
    },
  ];
};
