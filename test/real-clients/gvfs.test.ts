import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { encodePath } from '../support/dav-client.ts';
import { type Desk, withClient } from './support/desk.ts';
import { digestOf, storedTree } from './support/trees.ts';

/** Mounts the gateway on a session bus of the test's own. */
async function mount(desk: Desk) {
  const env = {
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${desk.at('bus')}`,
    XDG_RUNTIME_DIR: desk.home,
    GVFS_DISABLE_FUSE: '1',
    GIO_USE_VOLUME_MONITOR: 'unix',
  };
  const bus = ['--session', '--nofork', '--print-address', `--address=${env.DBUS_SESSION_BUS_ADDRESS}`];
  await desk.start('dbus-daemon', bus, { env }).printed('guid=');
  const uriOf = (path: string) => desk.url.replace('http:', 'dav:') + encodePath(path);
  await desk.run('gio', ['mount', uriOf('/')], { env, input: `${desk.email}\n${desk.password}\n` });
  return {
    uriOf,
    gio: async (args: string[], input?: string) => (await desk.run('gio', args, { env, input })).stdout,
  };
}

withClient('gvfs', (newDesk) => {
  test('mounts, copies in and out, saves, renames, lists and removes', async () => {
    const desk = await newDesk();
    const photo = randomBytes(2_000_000);
    writeFileSync(desk.at('photo'), photo);
    const { gio, uriOf } = await mount(desk);

    await gio(['mkdir', uriOf('/This & that')]);
    await gio(['copy', 'photo', uriOf('/This & that/фото 100%.raw')]);
    await gio(['save', uriOf('/This & that/note')], 'a first draft of the note');
    await gio(['save', uriOf('/This & that/note')], 'the note as it stands now');
    await gio(['rename', uriOf('/This & that/note'), 'Note #1?']);
    await gio(['copy', uriOf('/This & that/Note #1?'), uriOf('/This & that/spare')]);
    await expect(gio(['rename', uriOf('/This & that/spare'), 'фото 100%.raw'])).rejects.toThrow(/exists/);
    await gio(['remove', uriOf('/This & that/spare')]);
    await gio(['move', uriOf('/This & that'), uriOf('/То и сё')]);
    await gio(['copy', uriOf('/То и сё/фото 100%.raw'), 'fetched']);

    const shown = await gio(['list', '--print-display-names', uriOf('/То и сё')]);
    expect(shown.trim().split('\n').sort()).toEqual(['Note #1?', 'фото 100%.raw']);
    expect(await gio(['info', '--filesystem', uriOf('/')])).toMatch(/filesystem::free: [1-9]/);
    expect(digestOf(readFileSync(desk.at('fetched')))).toBe(digestOf(photo));
    expect(await storedTree(desk, '/То и сё')).toEqual({
      'Note #1?': digestOf(Buffer.from('the note as it stands now')),
      'фото 100%.raw': digestOf(photo),
    });
    await gio(['mount', '--unmount', uriOf('/')]);
  });
});
