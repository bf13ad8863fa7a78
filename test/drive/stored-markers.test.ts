import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createLog } from '../../src/log.ts';
import { openSqlite } from '../../src/sqlite.ts';
import { openState } from '../../src/state/index.ts';
import { newAppPassword } from '../access/support.ts';
import { seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { look, synced } from '../sync/support.ts';

// As a release wrote them into Tucha. Never change them.
const OF_ACCOUNT = '.tucha-dav-account-0123456789abcdef01234567-89abcdef';
const OF_FOLDER = '.tucha-dav-id-0123456789abcdef01234567';

test('the markers of an earlier release stay hidden, and show no restore', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const user = await stack.newUser();
  for (const home of [`/${OF_ACCOUNT}`, `/Top/${OF_FOLDER}`]) await user.direct.put(home, Buffer.alloc(0));
  await stack.gateway.close();
  const state = await openState({ dataDir: stack.dataDir, log: createLog('silent') });
  await state.history.saveCheckpoint(user.email, { fingerprint: 'kept', marker: OF_ACCOUNT });
  await state.close();
  await stack.restart();
  expect([await user.dav.names('/'), await user.dav.names('/Top')]).toEqual([['Top'], []]);
  expect((await look(synced(user), '/', 1))['/']['data-fingerprint']).toBe('kept');
});

test('a folder that was granted before there were markers gets one at its owner’s first sign-in', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const user = await stack.newUser();
  await seed(user.dav, { '/Menu/week1': 'x', '/Backups/own': 'x' });
  const link = await makeLink(stack, user, '/Menu');
  await newAppPassword(user, { root: '/Backups' });
  await stack.gateway.close();
  const markers = async () => [...(await user.direct.markers('/Menu')), ...(await user.direct.markers('/Backups'))];
  for (const home of await markers()) await user.direct.post('file/remove', { home });
  // As the migration to schema 6 leaves them.
  const database = openSqlite(join(stack.dataDir, 'state.db'));
  database.exec(`update nodes set marker = null;
    update public_links set data = json_set(data, '$.target.members', json('["week1"]'))`);
  database.close();
  await stack.restart();
  await user.dav.move('/Menu/week1', '/Menu/week2');
  expect([(await markers()).length, await link.read('/week2')]).toEqual([2, 'x']);
});

test('a revocation that an earlier release wrote into Tucha holds', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const user = await stack.newUser();
  const { id, dav } = await newAppPassword(user);
  await user.direct.put(`/.tucha/revoked/${id}`, Buffer.alloc(0));
  expect((await dav.propfind('/', 0)).status).toBe(401);
});
