import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Dav, FOUR_PROPERTIES } from '../lab/dav.ts';
import { Fixture, fileName } from '../lab/fixture.ts';
import { helper, type Row } from '../lab/lab.ts';
import { atLeast, type Finding, figure, interleave, inWords } from '../lab/measure.ts';
import { cpuSecondsOf } from '../lab/processes.ts';

const KINDS = [
  { work: 'PROPFIND Depth 0', prefix: '', status: 207 },
  { work: '404 probes', prefix: '._', status: 404 },
];
const SECONDS = 3;

/** wrk, because a client in Node would be slower than the servers that it measures. */
async function load(dav: Dav, pathsFile: string, status: number): Promise<{ requests: number; rate: number }> {
  const headers = Object.entries({ ...dav.headers, depth: 0, 'content-type': 'text/xml' });
  const { stdout } = await promisify(execFile)('wrk', [
    ...['--threads=1', '--connections=16', `--duration=${SECONDS}s`, '--timeout=30s'],
    ...headers.map(([name, value]) => `--header=${name}: ${value}`),
    ...[`--script=${join(import.meta.dirname, 'probes.lua')}`, dav.url, '--', pathsFile, FOUR_PROPERTIES],
  ]);
  const { requests, microseconds, refused, broken } = JSON.parse(stdout.slice(stdout.indexOf('{')));
  // Apache closes a kept connection now and then when its workers are busy.
  if (refused !== (status === 404 ? requests : 0) || broken > requests / 100) {
    throw new Error(`${dav.url} did not answer every probe with ${status}:\n${stdout}`);
  }
  return { requests, rate: requests / (microseconds / 1e6) };
}

export const probes: Row = async (lab) => {
  const { account, path, files } = await Fixture.open(lab.options.tuchaUrl, lab.scaled(1000));
  const server = await lab.gateway();
  const gateway = new Dav(server.url, account);
  const { rclone, Apache } = await lab.peers(account, path, files);
  const findings: Finding[] = [];
  for (const { work, prefix, status } of KINDS) {
    const paths = Array.from({ length: files }, (_, index) => `${path}/${prefix}${fileName(index)}`);
    const pathsFile = join(lab.folder, 'paths');
    writeFileSync(pathsFile, paths.join('\n'));
    const bare = new Dav((await lab.start((port) => helper('fixed-answer', port, status))).url, account);
    for (const dav of [gateway, rclone, Apache, bare]) {
      await dav.stat(paths[0], status);
      await load(dav, pathsFile, status);
    }
    const rates = await interleave(lab.rounds(3), {
      async gateway() {
        const before = cpuSecondsOf(server.pid);
        const { requests, rate } = await load(gateway, pathsFile, status);
        const microseconds = ((cpuSecondsOf(server.pid) - before) * 1e6) / requests;
        console.error(`  gateway, ${work}: ${figure(microseconds)} µs of processor time a request`);
        return rate;
      },
      rclone: async () => (await load(rclone, pathsFile, status)).rate,
      Apache: async () => (await load(Apache, pathsFile, status)).rate,
      'bare Node': async () => (await load(bare, pathsFile, status)).rate,
    });
    findings.push(
      {
        work: `${work}, 16 connections, warm`,
        measured: inWords(rates, 'a second'),
        ...atLeast(rates.gateway.median / rates.rclone.median, 2, 'rclone'),
      },
      { work: 'The same', measured: 'same run', ...atLeast(rates.gateway.median / rates.Apache.median, 0.5, 'Apache') },
    );
  }
  return findings;
};
