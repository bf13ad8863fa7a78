import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import type { Cluster } from '../../src/state/index.ts';
import { open, tempFolder } from '../state/support.ts';
import { type Postgres, startPostgres } from '../support/postgres.ts';

export const SOON = { timeout: 20_000 };

/** One server for the tests of a file. */
export function usePostgres() {
  let postgres: Postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres?.close());
  return () => postgres;
}

export const openNode = (databaseUrl: string) => open({ dataDir: tempFolder(), databaseUrl });

export async function twoNodes(postgres: Postgres) {
  const url = await postgres.newDatabase();
  const [a, b] = await Promise.all([openNode(url), openNode(url)]);
  return { url, a, b };
}

export function listen(cluster: Cluster, topic = 'topic') {
  const heard: unknown[] = [];
  cluster.subscribe(topic, heard.push.bind(heard), () => heard.push('reset'));
  return heard;
}

/** The network between one node and the database. */
export async function startCable(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const port = Number(url.port);
  const sockets = new Set<Socket>();
  let condition: 'whole' | 'cut' | 'silent' = 'whole';
  let loseAnswerTo: string | undefined;

  const server = createServer((node) => {
    if (condition === 'cut') return void node.destroy();
    const database = connect(port, '127.0.0.1');
    let doomed = false;
    for (const [from, to] of [
      [node, database],
      [database, node],
    ] as const) {
      sockets.add(from.setNoDelay());
      from.on('error', () => {});
      from.on('close', () => condition !== 'silent' && to.destroy());
      from.on('data', (bytes) => {
        if (from === database && doomed) return void from.destroy();
        if (from === node && loseAnswerTo && bytes.includes(loseAnswerTo)) [doomed, loseAnswerTo] = [true, undefined];
        if (condition === 'whole') to.write(bytes);
      });
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = String((server.address() as AddressInfo).port);

  const cut = () => {
    condition = 'cut';
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    cut();
    server.close();
  });
  return {
    url: url.href,
    cut,
    /** Drops every byte, and tells neither side. */
    silence() {
      condition = 'silent';
    },
    mend() {
      condition = 'whole';
    },
    /** The next query with this text is carried out, and its connection breaks in place of the answer. */
    loseAnswerTo(text: string) {
      loseAnswerTo = text;
    },
  };
}
