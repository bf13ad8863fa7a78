import { randomBytes } from 'node:crypto';
import type { Stack, User } from '../support/stack.ts';

/** Longer than any test, so that no count depends on the clock. */
export const LONG_CACHE = { cacheSeconds: 600 };

/** An account whose folders another Tucha client has filled. It is signed in, and only its top has been listed. */
export async function userWith(stack: Stack, folders: Record<string, number>): Promise<User> {
  const user = await stack.newUser();
  const data = randomBytes(64);
  await user.direct.upload(data);
  for (const [home, files] of Object.entries(folders)) {
    await user.direct.post('folder/add', { home });
    for (const name of namesOf(files)) await user.direct.add(`${home}/${name}`, data);
  }
  await user.dav.names('/');
  return user;
}

export function namesOf(files: number): string[] {
  return Array.from({ length: files }, (_, index) => `file-${String(index).padStart(3, '0')}.txt`);
}
