import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createLog } from '../../src/log.ts';
import { openState } from '../../src/state/index.ts';
import { versionsOf } from '../history/support.ts';
import { makeLink } from '../links/support.ts';
import { ownStack } from '../support/suite.ts';
import { delegate } from '../support/team.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { valuesOf } from '../sync/support.ts';

// As a release wrote it into the journal. Never change it.
const PLAN = readFileSync(join(import.meta.dirname, 'fixtures/plan-1.json'), 'utf8');

it('completes a plan that an earlier release left in the journal', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, direct, email } = await stack.newUser();
  const [a, b] = [await direct.put('/old/a', Buffer.from('a')), await direct.put('/old/b', Buffer.from('b'))];
  await direct.put('/.tucha-chunks-new-000000000000000000000000/parts/00000001');
  await stack.gateway.close();
  const state = await openState({ dataDir: stack.dataDir, log: createLog('silent') });
  await state.journal.begin(email, PLAN.replaceAll('OWNER', email));
  await state.close();
  await stack.restart();
  expect((await dav.get('/new/a')).headers['last-modified']).toBe('Fri, 14 Jul 2017 02:40:00 GMT');
  expect(await direct.tree()).toEqual({ '/new': null, '/new/a': a, '/new/b': b });
});

it('completes a plan of version 3, with its effects on links, team folders and ids', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  await owner.direct.put('/old/a', Buffer.from('a'));
  await owner.direct.share('/old', guest.direct);
  await delegate(owner, '/old');
  const [file, folder] = [await makeLink(stack, owner, '/old/a'), await makeLink(stack, owner, '/old')];
  const plan = readFileSync(join(import.meta.dirname, 'fixtures/plan-3.json'), 'utf8')
    .replaceAll('OWNER', owner.email)
    .replace('"seen": 111', `"seen": ${(await owner.direct.items('/old'))[0].mtime}`)
    .replace(/FILE|FOLDER/g, (which) => (which === 'FILE' ? file : folder).id.slice(5, 21));
  await stack.gateway.close();
  await owner.direct.post('file/rename', { home: '/old/a', name: 'b' });
  const state = await openState({ dataDir: stack.dataDir, log: createLog('silent') });
  await state.journal.begin(owner.email, plan);
  await state.close();
  await stack.restart();
  expect([await file.read(), await folder.read('/b'), (await guest.dav.delete('/old/b')).status]).toEqual([
    'a',
    'a',
    403,
  ]);
  // Sync clients keep ids, so how one is made of an identity must not change either.
  expect(await valuesOf('id', owner.dav, '/old/b', 0)).toEqual({ '/': '1312010119644280oc5954c136' });
});

it('completes a plan of version 4, with its effects on nodes and their history', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, direct, email } = await stack.newUser();
  for (const name of ['a', 'b']) await direct.put(`/old/${name}`, Buffer.from(name));
  const [[first, second], id] = [await direct.items('/old'), await valuesOf('id', dav, '/old/a', 0)];
  const plan = readFileSync(join(import.meta.dirname, 'fixtures/plan-4.json'), 'utf8')
    .replaceAll('OWNER', email)
    .replace(/"seen": (111|222)/g, (_, which) => `"seen": ${(which === '111' ? first : second).mtime}`);
  await stack.gateway.close();
  await direct.post('file/remove', { home: '/old/b' });
  const state = await openState({ dataDir: stack.dataDir, log: createLog('silent') });
  await state.journal.advance(await state.journal.begin(email, plan), 1, false);
  await state.close();
  await stack.restart();
  const { text, headers } = await dav.get('/old/b');
  expect([text, headers['last-modified']]).toEqual(['a', 'Fri, 14 Jul 2017 02:40:00 GMT']);
  expect([await valuesOf('id', dav, '/old/b', 0), await versionsOf(dav, '/old/b')]).toEqual([id, ['b']]);
});
