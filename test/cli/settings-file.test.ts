import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readBlocklist } from '../../src/access/blocklist.ts';
import { readEnvFile } from '../../src/config/env-file.ts';
import { tempFolder } from '../state/support.ts';

function saved(content) {
  const path = join(tempFolder(), 'file');
  writeFileSync(path, content);
  return path;
}

const crlf = (text) => text.replaceAll('\n', '\r\n');
const WAYS_TO_SAVE = Object.entries({
  'UTF-8': (text) => text,
  'UTF-8 with a BOM and CRLF': (text) => `\ufeff${crlf(text)}`,
  'UTF-16 LE with a BOM': (text) => Buffer.from(`\ufeff${crlf(text)}`, 'utf16le'),
  'UTF-16 BE with a BOM': (text) => Buffer.from(`\ufeff${crlf(text)}`, 'utf16le').swap16(),
  'CR alone': (text) => text.replaceAll('\n', '\r'),
});
const WINDOWS_1251 = Buffer.from([0xc4, 0xe0, 0xed, 0xed, 0xfb, 0xe5]);

describe('.env', () => {
  test.each(WAYS_TO_SAVE)('is read in %s', (_, save) => {
    const text =
      'TUCHA_URL=http://localhost:8081\n# Папка\nexport DAV_DATA_DIR = D:\\new\\Данные \nDAV_PORT="80" # web\n';
    expect(readEnvFile(saved(save(text)))).toEqual({
      TUCHA_URL: 'http://localhost:8081',
      DAV_DATA_DIR: 'D:\\new\\Данные',
      DAV_PORT: '80',
    });
  });

  test('may have a comment in a legacy code page, and the variables of other programs', () => {
    const bytes = Buffer.concat([Buffer.from('# '), WINDOWS_1251, Buffer.from('\nDOMAIN=a\nTUCHA_TEST_URL=b\n')]);
    expect(readEnvFile(saved(bytes))).toEqual({ DOMAIN: 'a', TUCHA_TEST_URL: 'b' });
  });

  test.each([
    ['set DAV_READ_ONLY=true', /line 1: write it as DAV_READ_ONLY=value/],
    ['\n$env:DAV_READ_ONLY="true"', /line 2: write it as DAV_READ_ONLY=value/],
    ['"DAV_READ_ONLY=true"', /write it as DAV_READ_ONLY=value/],
    ['dav_read_only=true', /write it as DAV_READ_ONLY=value/],
    ['DAV_READ_ONLY', /write it as DAV_READ_ONLY=value/],
    ['DAV_READONLY=true', /line 1: there is no setting DAV_READONLY/],
    [Buffer.concat([Buffer.from('DAV_DATA_DIR='), WINDOWS_1251]), /line 1: DAV_DATA_DIR is not UTF-8/],
    [Buffer.from('DAV_PORT=1', 'utf16le'), /is not UTF-8, or UTF-16 with a byte-order mark/],
  ])('never passes over a setting that it cannot read: %j', (content, message) => {
    expect(() => readEnvFile(saved(content))).toThrow(message);
  });
});

describe('the blocklist', () => {
  const [a, b] = ['ab'.repeat(20), 'CD'.repeat(20)];

  test.each(WAYS_TO_SAVE)('is read in %s', (_, save) => {
    expect([...readBlocklist(saved(save(`${a} Жалоба № 7\n\n# old\n${b}\n`)))]).toEqual([
      [a.toUpperCase(), 'Жалоба № 7'],
      [b, 'No reason is given.'],
    ]);
  });

  test('names the line that is not a hash', () => {
    expect(() => readBlocklist(saved(`${a}\n${a}00 too long\n`))).toThrow(/line 2: it must be a hash of 40 hex digits/);
  });
});
