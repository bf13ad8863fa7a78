import { expect, test } from 'vitest';
import { seed } from '../http-api/support.ts';
import { eventually, PHONE, stack, useBrowser, visit } from './support.ts';

useBrowser();

test.each([
  ['desktop', {}],
  ['phone', PHONE],
])('signs out, is told of a wrong password, and comes back as another account: %s', async (_, options) => {
  const [first, second] = [await stack.newUser(), await stack.newUser()];
  await seed(first.dav, { '/d/mine': 'x' });
  await seed(second.dav, { '/theirs': 'x' });
  const { page, names, press, sees, signIn, expectAccessible, expectInConsole } = await visit(first, '/d/', options);
  expectInConsole(/401/);
  await eventually(names).toEqual(['mine']);
  expect(await page.evaluate(() => document.cookie)).toBe('');
  await press('Sign out');
  await sees('Sign in to Tucha');
  await signIn({ email: second.email, password: 'wrong' });
  await sees('The email or password is wrong.');
  await expectAccessible();
  await signIn(second);
  await eventually(names).toEqual(['theirs']);
});
