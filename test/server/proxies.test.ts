import { describe, expect, test } from 'vitest';
import { newLink } from '../access/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { ownStack } from '../support/suite.ts';
import { SOON } from './support.ts';

const FORWARDED = {
  'x-forwarded-for': '198.51.100.1, 203.0.113.9:4711',
  'x-forwarded-proto': 'https',
  'x-forwarded-host': 'dav.example.com',
};

async function start(options) {
  const stack = await ownStack('sandbox', options);
  const user = await stack.newUser();
  await user.dav.put('/a.txt', 'a');
  const lastAddress = () => stack.logs.findLast((line) => line.method === 'POST')?.address;
  return { stack, ...user, lastAddress };
}

test('under a prefix, hrefs and Destination carry it, and only OPTIONS is answered outside it', async () => {
  const { stack, dav } = await start({ prefix: '/files/dav' });
  const { origin, pathname } = new URL(stack.gateway.url);
  expect(pathname).toBe('/files/dav');
  expect((await dav.propfind('')).text).toMatch(/>\/files\/dav\/<.*>\/files\/dav\/a\.txt</s);
  expect((await dav.move('/a.txt', '/b.txt')).status).toBe(201);
  expect((await dav.send('MOVE', '/b.txt', { destination: `${origin}/c.txt` })).status).toBeGreaterThanOrEqual(400);
  expect(await dav.names('/')).toEqual(['b.txt']);

  expect((await new DavClient(origin).send('OPTIONS', '/')).headers.dav).toBe('1, 2, 3');
  const outside = new DavClient(origin, undefined, dav.headers);
  for (const path of ['/b.txt', '/files/b.txt', '/files/davb.txt']) {
    const { status, text } = await outside.get(path);
    expect([status, text]).toEqual([404, 'The files are under /files/dav/.\n']);
  }
});

test('the public URL names links and is a valid Destination, whatever Host the proxy sends', async () => {
  const { dav } = await start({ publicUrl: 'https://example.com/dav/' });
  expect((await newLink(dav, '/a.txt')).url).toMatch(/^https:\/\/example\.com\/dav\/\.tucha\/open\//);
  expect((await dav.send('MOVE', '/a.txt', { destination: 'https://example.com/dav/b.txt' })).status).toBe(201);
});

describe('forwarded headers', () => {
  test('count from a trusted proxy, as far as it vouches for them', async () => {
    const { dav, lastAddress } = await start({ trustedProxies: 'loopback' });
    const proxied = dav.with(FORWARDED);
    expect((await newLink(proxied, '/a.txt')).url).toMatch(/^https:\/\/dav\.example\.com\/\.tucha\//);
    await expect.poll(lastAddress, SOON).toBe('203.0.113.9');
    expect((await proxied.send('MOVE', '/a.txt', { destination: 'https://dav.example.com/b.txt' })).status).toBe(201);
  });

  test('are ignored from anyone else, with one hint in the log', async () => {
    const { stack, dav, lastAddress } = await start({});
    await dav.with(FORWARDED).get('/a.txt');
    expect(new URL((await newLink(dav.with(FORWARDED), '/a.txt')).url).origin).toBe(stack.gateway.url);
    await expect.poll(lastAddress, SOON).toBe('127.0.0.1');
    expect(stack.logs.filter((line) => line.msg.includes('DAV_TRUSTED_PROXIES'))).toHaveLength(1);
  });

  test('that are malformed fall back to the connection', async () => {
    const { stack, dav, lastAddress } = await start({ trustedProxies: 'loopback' });
    const odd = dav.with({ 'x-forwarded-for': 'unknown', 'x-forwarded-proto': 'ftp', 'x-forwarded-host': 'a/"b' });
    expect(new URL((await newLink(odd, '/a.txt')).url).origin).toBe(stack.gateway.url);
    await expect.poll(lastAddress, SOON).toBe('127.0.0.1');
  });
});

test('a page of another site can change nothing, and gets no CORS grant', async () => {
  const { stack, dav } = await start({});
  for (const headers of [
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'http://example.com' },
    { origin: 'null' },
  ]) {
    expect((await dav.delete('/a.txt', headers)).status).toBe(403);
    const granted = Object.keys((await dav.get('/a.txt', headers)).headers).filter((name) =>
      /^access-control/.test(name),
    );
    expect(granted).toEqual([]);
  }
  expect((await dav.delete('/a.txt', { origin: stack.gateway.url })).status).toBe(204);
});
