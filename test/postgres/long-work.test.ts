import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { eventually, signal } from '../faults/support/fixtures.ts';
import { crawl, fillAlbum, isBefore } from '../faults/support/long.ts';
import { api, json } from '../http-api/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { twoGateways } from './gateways.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();

test('another node shows a long move, lets unrelated work pass those who wait, and answers a repeat', async () => {
  const { a, b, direct, proxy } = await twoGateways(postgres());
  await fillAlbum(direct, '/Фото', 80);
  await b.names('/');
  const slow = crawl(proxy);
  const move = a.move('/Фото', '/Архив');
  await slow.begun;
  const repeat = b.move('/Фото', '/Архив');
  const waiting = [api(b, 'DELETE', 'trash'), ...Array.from({ length: 12 }, (_, at) => b.mkcol(`/Архив/${at}`))];
  await sleep(200);
  expect(await isBefore(b.put('/note', 'text'), move)).toBe(true);
  await eventually(async () =>
    expect(await json(api(b, 'GET', 'operations'))).toContainEqual(expect.objectContaining({ stage: 'running' })),
  );
  slow.end();
  expect([(await move).status, (await repeat).status]).toEqual([201, 201]);
  for (const reply of waiting) expect((await reply).status).toBeLessThan(300);
});

test('while many accounts’ overwrites wait for Tucha, another account’s listing does not', async () => {
  const { a, nodes, upstream, proxy } = await twoGateways(postgres(), { DAV_CACHE_SECONDS: 0 });
  const writers = [];
  for (let count = 0; count < 12; count++) writers.push(new DavClient(nodes[0].url, await upstream.newUser()));
  for (const dav of [a, ...writers]) await dav.put('/file', 'the first version of this file');
  const [stuck, freed] = [signal(), signal()];
  proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== 'file/add') return undefined;
    stuck.fire();
    await freed.fired;
    return undefined;
  };
  const overwrites = Promise.all(
    writers.map((dav, at) => dav.put('/file', `version ${at} of this file, which is longer`)),
  );
  await stuck.fired;
  await sleep(300);
  expect(await Promise.race([a.names('/'), sleep(10_000)]).finally(freed.fire)).toEqual(['file']);
  await overwrites;
});
