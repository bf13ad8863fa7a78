import { expect, onTestFinished, test, vi } from 'vitest';
import { seed } from '../http-api/support.ts';
import { ok } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { MINUTE, newAppPassword, newLink, postJson } from './support.ts';

const patch = (dav, path: string, xml = '<lastmodified>946684800</lastmodified>') =>
  dav.send('PROPPATCH', path, {}, `<propertyupdate xmlns="DAV:"><set><prop>${xml}</prop></set></propertyupdate>`);

onEachUpstream('an append-only password', (stack, kind) => {
  async function start() {
    const owner = await stack().newUser();
    await seed(owner.dav, { '/dir/old': 'backup', '/empty': '' });
    return { owner: owner.dav, nas: (await newAppPassword(owner, { right: 'append-only', exempt: '*.tmp' })).dav };
  }

  test('it changes nothing of what was there before', async () => {
    const { owner, nas } = await start();
    await ok(nas.put('/draft.tmp', 'x'));
    const before = (await owner.propfind('/', 'infinity')).text;
    const replies = [
      await patch(nas, '/dir/old'),
      await patch(nas, '/dir'),
      await patch(nas, '/dir/old', '<note xmlns="urn:x">x</note>'),
      await nas.put('/empty', '', { 'x-oc-mtime': 946_684_800 }),
      await nas.put('/empty', 'filled'),
      await nas.move('/draft.tmp', '/empty'),
      await nas.lock('/dir/old'),
      await nas.lock('/'),
    ];
    expect(replies.map(({ status }) => status)).toEqual(replies.map(() => 403));
    expect((await owner.propfind('/', 'infinity')).text).toBe(before);
  });

  test('it may date what it has just added, as Explorer does, but not its earlier backups', async () => {
    const { nas } = await start();
    await ok(nas.mkcol('/new'));
    await ok(nas.put('/new/file', ''));
    const held = { if: `(<${(await ok(nas.lock('/new/file'))).token}>)` };
    await ok(nas.put('/new/file', 'filled', held));
    for (const path of ['/new', '/new/file']) await ok(patch(nas.with(path === '/new' ? {} : held), path));

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * MINUTE, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    expect((await patch(nas.with(held), '/new/file', '<lastmodified>1</lastmodified>')).status).toBe(403);
  });

  test.runIf(kind === 'sandbox')('it cannot use up its owner’s Office links', { timeout: 90_000 }, async () => {
    const { owner, nas } = await start();
    for (let link = 0; link < 500; link++) await newLink(nas, '/dir/old');
    expect((await postJson(nas, '/.tucha/api/open-links', { path: '/dir/old' })).status).toBe(409);
    await newLink(owner, '/dir/old');
  });

  test('its locks do not hold its owner up, and it cannot release its owner’s', async () => {
    const { owner, nas } = await start();
    await ok(nas.lock('/dir/new'));
    expect((await nas.put('/dir/new', 'x')).status).toBe(423);
    expect((await owner.propfind('/dir/new', 0)).text).not.toContain('activelock');
    await ok(owner.move('/dir', '/renamed'));

    const { token } = await ok(owner.lock('/renamed/old'));
    expect((await nas.send('UNLOCK', '/renamed/old', { 'lock-token': `<${token}>` })).status).toBe(403);
    expect((await nas.send('LOCK', '/renamed/old', { if: `(<${token}>)` })).status).toBe(403);
  });
});
