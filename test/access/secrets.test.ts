import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { ownStack } from '../support/suite.ts';
import { newAppPassword, newLink, signedInAs, statusOf } from './support.ts';

function everythingIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  return paths.map((path) => (statSync(path).isFile() ? readFileSync(path, 'latin1') : '')).join();
}

test('no password, token or link reaches the log, an answer or the disk, whatever fails', async () => {
  const stack = await ownStack('sandbox', { retrySeconds: 0, cacheSeconds: 0 });
  const user = await stack.newUser({ password: 'correct-horse' });
  await user.dav.put('/a.txt', 'more than twenty bytes of text');
  const app = await newAppPassword(user);
  const link = await newLink(user.dav, '/a.txt');
  const replies = [
    await signedInAs(user.dav, user.email, 'mistyped-horse').get('/a.txt'),
    await signedInAs(user.dav, 'correct-horse', user.email).get('/a.txt'),
  ];
  for (const fault of [undefined, 'refuse', 'drop', 'expire']) {
    stack.proxy.intercept = () => fault;
    const requests = [user.dav, app.dav, link.folder].flatMap((dav) => [
      dav.get('/a.txt'),
      dav.put('/a.txt', `new text, after the fault ${fault}`),
    ]);
    replies.push(...(await Promise.all(requests)));
  }
  await stack.gateway.close();

  const tokens = stack.proxy.calls
    .map(({ fields }) => fields.get('access_token') ?? fields.get('token'))
    .filter(Boolean);
  expect(tokens).not.toEqual([]);
  expect(stack.logs.filter((line) => line.err)).not.toEqual([]);
  const linkSecret = /-([0-9a-f]{40})\//.exec(link.url)[1];
  const secrets = ['correct-horse', 'mistyped-horse', user.dav.headers.authorization.slice(6), app.password.slice(-40)];
  const places = {
    log: JSON.stringify(stack.logs),
    answers: replies.map(({ text }) => text).join(),
    disk: everythingIn(stack.dataDir),
  };
  for (const [place, text] of Object.entries(places)) {
    expect(
      [...secrets, linkSecret, ...tokens].filter((secret) => text.includes(secret)),
      place,
    ).toEqual([]);
  }
});

test('an edit in the database voids an app password instead of widening it', async () => {
  const stack = await ownStack('sandbox');
  const user = await stack.newUser();
  const [edited, untouched] = [await newAppPassword(user, { right: 'read-only' }), await newAppPassword(user)];
  await stack.gateway.close();
  const database = openSqlite(join(stack.dataDir, 'state.db'));
  database.prepare(`update credentials set "right" = 'read-write' where id = ?`).run(edited.id);
  database.close();
  await stack.restart();
  expect([await statusOf(edited.dav), await statusOf(untouched.dav)]).toEqual([401, 207]);
});
