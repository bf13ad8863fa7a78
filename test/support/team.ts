import { describe, expect } from 'vitest';
import { api } from '../http-api/support.ts';
import { DavClient } from './dav-client.ts';
import type { Client } from './direct-client.ts';
import type { Stack, User } from './stack.ts';

/** Where a team folder is for its owner, and for its guest. */
export const [HOME, MOUNT] = ['/Работа/Team', '/Team'];

export async function delegate(owner: Pick<User, 'dav'>, path: string, isOn = true): Promise<void> {
  const { status, text } = await api(owner.dav, 'POST', 'members', { path, delegate: isOn });
  expect(status, text).toBe(204);
}

export async function newTeam(stack: Pick<Stack, 'newUser'>): Promise<{ owner: User; guest: User }> {
  const [owner, guest] = [await stack.newUser(), await stack.newUser()];
  for (const home of ['/Работа', HOME]) await owner.direct.post('folder/add', { home });
  await owner.direct.share(HOME, guest.direct, 'read_write', MOUNT);
  await delegate(owner, HOME);
  return { owner, guest };
}

/** The owner's client, as if the team folder were the whole account. */
function inTeamFolder(direct: Client): Client {
  const inside = (home = '/') => (home === '/' ? HOME : HOME + home);
  const shown = (home: string) => home.slice(HOME.length);
  return Object.assign(Object.create(direct), {
    post: (endpoint, fields) => direct.post(endpoint, { ...fields, home: inside(fields.home) }),
    put: (home, data) => direct.put(inside(home), data),
    read: (home) => direct.read(inside(home)),
    homes: async (home) => (await direct.homes(inside(home))).map(shown),
    // A guest makes a folder by putting a hidden file into it (T10).
    tree: async (home) =>
      Object.fromEntries(
        Object.entries(await direct.tree(inside(home))).flatMap(([path, data]) =>
          path.endsWith('/.tucha-dav-folder') ? [] : [[shown(path), data]],
        ),
      ),
  });
}

/** Runs the tests for users in their own accounts, and again for guests who have mounted a team folder. */
export function asOwnerAndGuest(stack: () => Stack, tests: (stack: () => Stack) => void): void {
  async function newUser(): Promise<User> {
    const { owner, guest } = await newTeam(stack());
    return {
      ...guest,
      dav: new DavClient(() => stack().gateway.url + MOUNT, guest),
      direct: inTeamFolder(owner.direct),
    };
  }
  tests(stack);
  describe('as a guest of a team folder', () => tests(() => Object.assign(Object.create(stack()), { newUser })));
}
