import { expect, test } from 'vitest';
import { newAppPassword, statusOf } from '../access/support.ts';
import { seed } from '../http-api/support.ts';
import { eventually, keep, PHONE, stack, useBrowser, visit } from './support.ts';

useBrowser();

test.each([
  ['desktop', {}],
  ['phone', PHONE],
])('a burst is found, looked at and rewound, and its device revoked: %s', async (_, device) => {
  const user = await stack.newUser();
  await seed(user.dav, { '/Docs/a.txt': 'the first text', '/Docs/b.txt': 'b', '/Docs/c.txt': 'c' });
  const laptop = await newAppPassword(user, { name: 'Laptop' });
  await laptop.dav.put('/Docs/a.txt', 'ruined');
  await laptop.dav.move('/Docs/b.txt', '/Docs/b.locked');
  await laptop.dav.delete('/Docs/c.txt');
  const { page, act, press, open, sees, names, dialog, expectAccessible } = await visit(user, '/', device);
  const burst = page.getByRole('listitem').filter({ hasText: 'Changed: 1, Moved: 1, Deleted: 1' });

  await act('Docs', 'Activity');
  await press('3 changes', burst);
  await sees('/Docs/b.txt → /Docs/b.locked');
  await expectAccessible();
  await keep(page, 'activity');
  await press('Before this…', burst);
  await open('Look at it as it was');
  await eventually(names).toEqual(['a.txt', 'b.txt', 'c.txt']);
  await keep(page, 'past');
  await open('a.txt');
  await sees('the first text');
  await press('Close');
  await open('Activity');
  await press('Before this…', burst);
  await dialog.getByText('Comes back: 2 items').click();
  await dialog.getByLabel('Revoke').check();
  await expectAccessible();
  await keep(page, 'rewind');
  await press('Rewind', dialog);

  await sees('Rewound.');
  expect([await user.dav.names('/Docs'), await statusOf(laptop.dav)]).toEqual([['a.txt', 'b.txt', 'c.txt'], 401]);
});

test('a lock shows on its file, and can be broken', async () => {
  const user = await stack.newUser();
  await seed(user.dav, { '/a.txt': 'a' });
  await user.dav.lock('/a.txt');
  const { page, act, press, dialog } = await visit(user);
  const badge = page.getByRole('img', { name: `Locked by ${user.email}` });

  await badge.waitFor();
  await act('a.txt', 'Break the lock');
  await press('Break the lock', dialog);

  await badge.waitFor({ state: 'detached' });
  expect((await user.dav.put('/a.txt', 'b')).status).toBe(204);
});
