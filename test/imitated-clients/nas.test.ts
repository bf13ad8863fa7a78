import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { answers, expectBytes, multistatus, propsOf } from './support/answers.ts';

const ALLPROP = '<?xml version="1.0" encoding="utf-8" ?><D:propfind xmlns:D="DAV:"><D:allprop/></D:propfind>';

onEachUpstream('NAS backups', (stack) => {
  test('Synology Hyper Backup checks its target, fills placeholders and releases its lock file', async () => {
    const { dav, direct } = await stack().newUser();
    const task = '/nas_1.hbk';
    const lockFile = `${task}/Control/lock/lock_keep_alive.@writer_version_0.a1B2c3`;
    const files = { 'synobkpinfo.db': 4096, 'Pool/0/0.bucket': 600_000, 'Pool/0/0.index': 2000 };

    await answers(201, dav.put('/synobkpinfo.db', ''));
    expect(await propsOf(dav, '/synobkpinfo.db')).toMatchObject({ getcontentlength: '0' });
    expect((await answers(200, dav.get('/synobkpinfo.db'))).text).toBe('');
    await answers(204, dav.delete('/synobkpinfo.db'));

    for (const folder of ['', '/Control', '/Control/lock', '/Pool', '/Pool/0']) {
      await answers(404, dav.propfind(task + folder, 0));
      await answers(201, dav.mkcol(task + folder));
    }
    await answers(201, dav.put(lockFile, ''));
    for (const [name, size] of Object.entries(files)) {
      const [path, data] = [`${task}/${name}`, randomBytes(size)];
      await answers(201, dav.put(path, ''));
      expect(await propsOf(dav, path)).toMatchObject({ getcontentlength: '0' });
      await answers(204, dav.put(path, data));
      expect(await propsOf(dav, path)).toMatchObject({ getcontentlength: String(size) });
      await answers(204, dav.put(lockFile, ''));
      expect(await dav.names(`${task}/Control/lock`)).toHaveLength(1);
      expectBytes(await direct.read(path), data);
    }
    await answers(204, dav.delete(lockFile));

    // A lock file that lingers in a listing blocks the next run.
    await answers(404, dav.propfind(lockFile, 0));
    expect(await dav.names(`${task}/Control/lock`)).toEqual([]);
    expect(await direct.homes(`${task}/Control/lock`)).toEqual([]);
  });

  test('Synology Cloud Sync, with no User-Agent, probes, uploads twice and checks the size', async () => {
    const { dav, direct } = await stack().newUser();
    const data = randomBytes(700_000);
    await answers(404, dav.raw('PROPFIND', '/@SynologyCloudSync', { depth: 1 }));
    await answers(201, dav.mkcol('/photo'));

    await answers(201, dav.put('/photo/IMG 0001.jpg', ''));
    await answers(204, dav.put('/photo/IMG 0001.jpg', data, { expect: '100-continue' }));

    const listing = await multistatus(dav.propfind('/photo', 1));
    expect(listing.map(({ statuses }) => statuses)).toEqual([[200], [200]]);
    expect(listing[1].props.getcontentlength).toBe('700000');
    // It would take a change of either for a remote edit.
    const { getetag, getlastmodified } = listing[1].props;
    await stack().restart();
    expect(await propsOf(dav, '/photo/IMG 0001.jpg')).toMatchObject({ getetag, getlastmodified });
    expectBytes(await direct.read('/photo/IMG 0001.jpg'), data);
  });

  test('QNAP HBS probes, and makes folders that exist without harming them', async () => {
    const { dav, direct } = await stack().newUser();
    const hbs = dav.with({ 'user-agent': 'HybridBackup/25.1' });
    const [first, second] = [randomBytes(5000), randomBytes(5000)];
    expect((await multistatus(hbs.propfind('/', 0, ALLPROP)))[0].props.resourcetype).toBe('<collection>');
    await answers(404, hbs.raw('PROPFIND', '/%40QCloudSync/syncinfo', { depth: 0 }, ALLPROP));
    await answers(404, hbs.raw('GET', '/%40QCloudSync/syncinfo'));

    await answers(201, hbs.mkcol('/qnap'));
    await answers(201, hbs.mkcol('/qnap/Общая'));
    await answers(201, hbs.put('/qnap/Общая/1.bin', first));
    await answers(405, hbs.mkcol('/qnap'));
    await answers(405, hbs.mkcol('/qnap/Общая'));
    await answers(201, hbs.put('/qnap/Общая/2.bin', second));

    expect(await multistatus(hbs.propfind('/qnap/Общая', 1, ALLPROP))).toHaveLength(3);
    expect(await direct.tree('/qnap/Общая')).toEqual({ '/qnap/Общая/1.bin': first, '/qnap/Общая/2.bin': second });
  });
});
