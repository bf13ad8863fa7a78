import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import {
  ask,
  digestOf,
  findAll,
  NEW_YEAR,
  propertyOf,
  propsOf,
  set,
  statusOf,
  treeOf,
  unset,
  update,
} from './support.ts';

onEachUpstream('PROPPATCH', (stack) => {
  async function withFile() {
    const { dav } = await stack().newUser();
    await dav.put('/f', 'content', { 'oc-checksum': `SHA1:${digestOf('sha1', 'content')}` });
    return { dav, patch: async (...groups) => propsOf(await dav.send('PROPPATCH', '/f', {}, update(...groups))) };
  }

  test('RFC 4918 §9.2: instructions count in order', async () => {
    const { dav, patch } = await withFile();
    const done = await patch(set('<Z:a>1</Z:a><Z:b>1</Z:b>'), unset('<Z:a/><Z:b/><Z:never/>'), set('<Z:b>2</Z:b>'));
    expect(done).toEqual({ 200: { '{urn:z}a': '', '{urn:z}b': '', '{urn:z}never': '' } });
    expect(propsOf(await dav.propfind('/f', 0, ask('Z:a', 'Z:b')))).toEqual({
      200: { '{urn:z}b': '2' },
      404: { '{urn:z}a': '' },
    });
  });

  test.each([
    ['a protected property', set('<D:getetag>x</D:getetag>'), 403, 'getetag'],
    ['the removal of a time', unset('<D:creationdate/>'), 403, 'creationdate'],
    ['a time that is none', set('<D:creationdate>May 5</D:creationdate>'), 409, 'creationdate'],
  ])('RFC 4918 §9.2.2: %s fails the rest', async (_, group, status, name) => {
    const { dav, patch } = await withFile();
    const result = await patch(set(`<Z:a>1</Z:a><D:lastmodified>${NEW_YEAR.seconds}</D:lastmodified>`), group);
    expect(result).toEqual({ [status]: { [name]: '' }, 424: { '{urn:z}a': '', lastmodified: '' } });
    expect(await propertyOf(dav, '/f', 'Z:a')).toBeUndefined();
    expect(await propertyOf(dav, '/f', 'D:getlastmodified')).not.toBe(NEW_YEAR.http);
    expect(await statusOf(dav.send('PROPPATCH', '/none', {}, update(group)))).toBe(404);
  });

  test('RFC 4918 §4.3.1: a value keeps its elements, attributes, language and text', async () => {
    const { dav } = await withFile();
    const body = `<propertyupdate xmlns="DAV:" xmlns:D="urn:other"><set><prop xml:lang="en">
      <D:author><D:uri type='e"mail' D:added="2005">a&amp;b</D:uri><href/><n xmlns=""> <![CDATA[<RFC>]]>&#13;𐀀</n></D:author>
      </prop></set></propertyupdate>`;
    await dav.send('PROPPATCH', '/f', {}, body);
    expect(findAll(treeOf((await dav.propfind('/f', 0)).text), '{urn:other}author')).toMatchObject([
      {
        attributes: { '{http://www.w3.org/XML/1998/namespace}lang': 'en' },
        children: [
          { name: '{urn:other}uri', text: 'a&b', attributes: { '{}type': 'e"mail', '{urn:other}added': '2005' } },
          { name: 'href' },
          { name: '{}n', text: ' <RFC>\r𐀀' },
        ],
      },
    ]);
  });

  test('each spelling of a time sets it', async () => {
    const { dav, patch } = await withFile();
    for (const [name, value, read, expected] of [
      ['D:lastmodified', NEW_YEAR.seconds, 'D:getlastmodified', NEW_YEAR.http],
      ['D:getlastmodified', 'Sunday, 06-Nov-94 08:49:37 GMT', 'D:getlastmodified', 'Sun, 06 Nov 1994 08:49:37 GMT'],
      ['D:lastmodified', -1, 'D:getlastmodified', 'Wed, 31 Dec 1969 23:59:59 GMT'],
      ['D:creationdate', '1997-12-01T17:42:21-08:00', 'D:creationdate', '1997-12-02T01:42:21Z'],
      ['W:Win32CreationTime', NEW_YEAR.http, 'D:creationdate', '2020-01-01T00:00:00Z'],
      ['W:Win32LastAccessTime', NEW_YEAR.http, 'W:Win32LastAccessTime', NEW_YEAR.http],
    ] as const) {
      expect(Object.keys(await patch(set(`<${name}>${value}</${name}>`)))).toEqual(['200']);
      expect(await propertyOf(dav, '/f', read)).toBe(expected);
    }
  });

  test('rclone may send a checksum with a time, and cannot forge one', async () => {
    const { dav, patch } = await withFile();
    const forged = `<oc:checksums><oc:checksum>SHA1:${'0'.repeat(40)}</oc:checksum></oc:checksums>`;
    expect(Object.keys(await patch(set(`<D:lastmodified>1</D:lastmodified>${forged}`)))).toEqual(['200']);
    expect(await propertyOf(dav, '/f', 'oc:checksums')).toContain(`SHA1:${digestOf('sha1', 'content')}`);
  });

  test('properties follow COPY and MOVE, outlive PUT, and end with DELETE', async () => {
    const { dav, patch } = await withFile();
    await patch(set('<Z:a>1</Z:a>'));
    await dav.copy('/f', '/copy');
    await dav.move('/f', '/moved');
    await dav.put('/moved', 'other');
    await dav.put('/f', 'new');
    expect(await propertyOf(dav, '/copy', 'Z:a')).toBe('1');
    await dav.delete('/copy');
    await dav.put('/copy', 'content');
    const values = await Promise.all(['/moved', '/f', '/copy'].map((path) => propertyOf(dav, path, 'Z:a')));
    expect(values).toEqual(['1', undefined, undefined]);
  });

  test('a body may be in UTF-16, or in the encoding that it declares', async () => {
    const { dav } = await withFile();
    const xml = update(set('<Z:a>ä</Z:a>'));
    for (const body of [
      Buffer.from(`\uFEFF${xml}`, 'utf16le'),
      Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`, 'latin1'),
      Buffer.from(`<?xml version="1.0" encoding="utf-16"?>${xml}`),
    ]) {
      await dav.send('PROPPATCH', '/f', {}, update(unset('<Z:a/>')));
      await dav.send('PROPPATCH', '/f', {}, [body]);
      expect(await propertyOf(dav, '/f', 'Z:a')).toBe('ä');
    }
  });
});
