import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { createClient } from 'webdav';
import { type Desk, withClient } from './support/desk.ts';
import { awkwardFiles, digestOf, localTree, storedTree, writeTree } from './support/trees.ts';

function clientOf(desk: Desk) {
  return createClient(desk.url, { username: desk.email, password: desk.password });
}

withClient('the npm package webdav', (newDesk) => {
  test('writes a tree, moves it, lists it in one request and reads it back', async () => {
    const desk = await newDesk();
    const client = clientOf(desk);
    const files = awkwardFiles();
    writeTree(desk.at('source'), files);
    for (const [path, data] of Object.entries(files)) {
      await client.createDirectory(`/Входящие/${path}`.replace(/\/[^/]*$/, ''), { recursive: true });
      await client.putFileContents(`/Входящие/${path}`, data);
    }

    await client.moveFile('/Входящие', '/Готово');

    const fetched = {};
    for (const { type, filename } of await client.getDirectoryContents('/Готово', { deep: true })) {
      if (type === 'file')
        fetched[filename.slice('/Готово/'.length)] = digestOf(await client.getFileContents(filename));
    }
    expect(fetched).toEqual(localTree(desk.at('source')));
    expect(await storedTree(desk, '/Готово')).toEqual(fetched);
    expect(await client.exists('/Входящие')).toBe(false);
  });

  test('streams, reads a range, declines to overwrite, locks and asks for the quota', async () => {
    const desk = await newDesk();
    const client = clientOf(desk);
    const data = randomBytes(400_000);
    await client.putFileContents('/file', Readable.from([data.subarray(0, 1000), data.subarray(1000)]));

    const slice = await client.createReadStream('/file', { range: { start: 1000, end: 1099 } }).toArray();
    expect(Buffer.concat(slice)).toEqual(data.subarray(1000, 1100));
    expect(await client.putFileContents('/file', 'other', { overwrite: false })).toBe(false);
    const { token } = await client.lock('/file');
    await expect(client.deleteFile('/file')).rejects.toMatchObject({ status: 423 });
    await client.unlock('/file', token);
    expect(await client.getQuota()).toMatchObject({ used: data.length });
    expect(await client.stat('/file')).toMatchObject({ type: 'file', size: data.length });
    await client.deleteFile('/file');
    expect(await desk.direct.homes('/')).toEqual([]);
  });
});
