import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LIMITS } from '../../src/dav/limits.ts';
import { onEachUpstream } from '../support/suite.ts';
import { ask, lockInfo, propertyOf, propsOf, sendRaw, set, statusOf, unset, update } from './support.ts';

const numbered = (count: number, make: (index: number) => string) => Array.from({ length: count }, (_, i) => make(i));

onEachUpstream('limits', (stack) => {
  test('input at a limit is served, and input past it is refused', async () => {
    const { dav } = await stack().newUser();
    await dav.put('/f', 'x');
    const find = (body) => dav.propfind('/f', 0, body);
    const nested = (depth) => ask('Z:a').replace('<Z:a/>', '<a>'.repeat(depth - 2) + '</a>'.repeat(depth - 2));
    for (const [limit, request, within, past] of [
      ['pathBytes', (size) => dav.get(`/${'a'.repeat(size - 1)}`), 404, 414],
      ['pathDepth', (depth) => dav.get('/a'.repeat(depth)), 404, 414],
      ['xmlBytes', (size) => find(ask('Z:a').padEnd(size)), 207, 413],
      ['xmlBytes', (size) => find([Buffer.from(ask('Z:a').padEnd(size))]), 207, 413],
      ['xmlDepth', (depth) => find(nested(depth)), 207, 400],
      ['xmlNameLength', (length) => find(ask('a'.repeat(length))), 207, 400],
      ['xmlNameLength', (length) => find(ask(`a xmlns="${'u'.repeat(length)}"`)), 207, 400],
      ['propertiesPerRequest', (count) => find(ask(...numbered(count, (i) => `Z:p${i}`))), 207, 413],
      [
        'propertiesPerRequest',
        (count) => dav.send('PROPPATCH', '/f', {}, update(unset('<a/>'.repeat(count)))),
        207,
        413,
      ],
      ['ifConditions', (count) => dav.get('/f', { if: '(Not <a:b>)'.repeat(count) }), 200, 400],
    ] as const) {
      expect([await statusOf(request(LIMITS[limit])), await statusOf(request(LIMITS[limit] + 1))], limit).toEqual([
        within,
        past,
      ]);
    }
    const owner = `<D:owner>${'a'.repeat(LIMITS.lockOwnerBytes)}</D:owner>`;
    expect(await statusOf(dav.send('LOCK', '/f', {}, lockInfo('shared', owner)))).toBe(413);
    expect(await sendRaw(dav, 'PROPFIND /', { 'content-length': 5e9, expect: '100-continue' }).status).toBe(413);
  });

  test('a file holds only so many properties, and so much of them', async () => {
    const { dav } = await stack().newUser();
    await dav.put('/f', 'x');
    const patch = async (...groups) => Object.keys(propsOf(await dav.send('PROPPATCH', '/f', {}, update(...groups))));
    expect(await patch(set(`<Z:big>${'a'.repeat(LIMITS.propertyBytesPerFile)}</Z:big>`))).toEqual(['507']);
    expect(await patch(set(numbered(LIMITS.propertiesPerFile, (i) => `<Z:p${i}/>`).join('')))).toEqual(['200']);
    expect(await patch(set('<Z:more/><Z:yet/>'), unset('<Z:p0/>'))).toEqual(['424', '507']);
    expect(await propertyOf(dav, '/f', 'Z:p0')).toBe('');
    expect(await patch(set('<Z:more/>'), unset('<Z:p0/>'))).toEqual(['200']);
  });

  test('bad XML is refused with its cause', async () => {
    const { dav } = await stack().newUser();
    for (const [body, status, cause] of [
      ['<propfind xmlns="DAV:"><allprop/>', 400, 'well-formed'],
      [`<!DOCTYPE a [<!ENTITY b "c">]>${ask('Z:a')}`, 400, 'DOCTYPE'],
      [ask('unbound:a'), 400, 'well-formed'],
      ['<propfind><allprop/></propfind>', 400, 'namespace'],
      ['<propfind xmlns="DAV:"><allprop/><propname/></propfind>', 400, 'one of'],
      [Buffer.from('<a>\xFF</a>', 'latin1'), 400, 'UTF-8'],
      [Buffer.from('<?xml version="1.0" encoding="klingon"?><a>\xFF</a>', 'latin1'), 400, 'UTF-8'],
    ] as const) {
      expect(await dav.send('PROPFIND', '/', {}, body)).toMatchObject({ status, text: expect.stringContaining(cause) });
    }
  });

  test('no request is a fault of the gateway, or ends it', async () => {
    const { dav } = await stack().newUser();
    const junk = fc.string({ unit: fc.constantFrom(...'<>()[]"%/\\,;=-*09aT\xE4\xFF'), maxLength: 12 });
    const value = (...usual: string[]) => fc.oneof({ weight: 3, arbitrary: fc.constantFrom(...usual) }, junk);
    const paths = ['/', '/f', '/d', '/d/f', '/100%.txt', '/%00', '/a\\b', '/__proto__', '/.tucha', '/.tucha/trash'];
    const special = [
      '/.tucha/versions/f',
      '/.tucha/dav/files/u/f',
      '/.tucha/dav/uploads/u/i',
      '/.tucha/dav/uploads/u/i/0-0',
    ];
    const path = fc.oneof(
      fc.constantFrom(...paths, ...special, `${special[2]}/.file`),
      junk.map((text) => `/${text}`),
    );
    const header = fc.oneof(
      ...Object.entries({
        depth: value('0', '1', 'infinity'),
        if: value('(<a:b>)', '(Not <a:b>)', '</%> (["x"])', '</d> (Not ["x"])'),
        'if-match': value('*'),
        'if-modified-since': value('Wed, 99 Jan 2020 99:00:00 GMT', 'Wed, 01 Jan 9999 00:00:00 GMT'),
        'lock-token': value('<a:b>'),
        overwrite: value('T', 'F'),
        range: value('bytes=0-0,2-2', 'bytes=-0', `bytes=${'9'.repeat(400)}-`),
        timeout: value('Second-0', `Second-${'9'.repeat(400)}`),
        'user-agent': value('Microsoft-WebDAV-MiniRedir/10', 'WebDAVFS/3'),
        'x-oc-mtime': value('0', '-62135596800', '253402300799'),
        'oc-total-length': value('0', '1'),
      }).map(([name, values]) => fc.tuple(fc.constant(name), values)),
    );
    const bodies = [
      '',
      'x',
      ask('D:getetag'),
      update(set('<a/>'), set('<b/>')),
      update(),
      lockInfo('shared'),
      lockInfo('x'),
    ];
    const methods = 'GET HEAD PUT DELETE MKCOL COPY MOVE PROPFIND PROPPATCH LOCK UNLOCK POST REPORT TRACE'.split(' ');
    const request = fc.tuple(
      fc.constantFrom(...methods),
      path,
      path,
      fc.array(header, { maxLength: 2 }),
      fc.constantFrom(...bodies),
    );
    await dav.mkcol('/d');
    await dav.put('/f', 'content');
    const first = stack().logs.length;
    for (const [method, target, destination, headers, body] of fc.sample(request, { seed: 4918, numRuns: 400 })) {
      const sent = { destination, ...Object.fromEntries(headers) };
      const { status } = await dav.raw(method, target, sent, method === 'MKCOL' ? '' : body);
      expect(status < 500 || status === 502, `${status}: ${method} ${target} ${JSON.stringify(sent)}`).toBe(true);
    }
    expect(
      stack()
        .logs.slice(first)
        .filter(({ level }) => level === 'error'),
    ).toEqual([]);
    expect(await statusOf(dav.propfind('/'))).toBe(207);
  });
});
