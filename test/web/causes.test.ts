import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { causesRu } from '../../src/web/page/text/causes-ru.ts';
import { translate } from '../../src/web/page/text/translate.ts';

const SOURCE = join(import.meta.dirname, '../../src');
const KINDS = 'invalid|forbidden|no-parent|exists|wrong-kind|conflict|too-large|too-long|blocked|damaged|no-space';
const REFUSAL = new RegExp(`(?:DriveError\\(|\\[)\\s*'(?:${KINDS})',\\s*(['"\`])(.+?)\\1,?\\s*[\\])]`, 'g');
/** The page takes no lock, attaches nothing by hash, sends no checksum and runs no check. */
const NOT_FROM_THE_PAGE = /\blocks?\b|hash|checksum|can be checked/;

function sourceOf(...folders: string[]): string {
  const files = folders.flatMap((folder) =>
    readdirSync(join(SOURCE, folder), { recursive: true }).map((name) => join(SOURCE, folder, String(name))),
  );
  const texts = files.filter((file) => /(?<!\/page\/.*)\.ts$/.test(file)).map((file) => readFileSync(file, 'utf8'));
  // A sentence in two pieces becomes one.
  return texts.join('').replace(/` \+\s+'(.*)'/g, '$1`');
}

test('every refusal of the drive that the page can meet has its Russian sentence', () => {
  const sentences = [...sourceOf('drive').matchAll(REFUSAL)].map((match) => match[2].replace(/\$\{.*?\}/g, '7'));
  expect(sentences.length).toBeGreaterThan(60);
  expect(sentences.filter((one) => !NOT_FROM_THE_PAGE.test(one) && !translate(one, causesRu))).toEqual([]);
});

test('no Russian sentence is for one that the gateway no longer says', () => {
  const source = sourceOf('drive', 'dav', 'http', 'web', 'access');
  const pieces = Object.keys(causesRu).flatMap((english) => english.replace(/^(email|name|exempt): /, '').split('{}'));
  expect(pieces.filter((piece) => !source.includes(piece.replace(/\.$/, '').trim()))).toEqual([]);
});

test('a name stays as it is', () => {
  expect(translate(`"$& {}" is another account's shared folder. Unmount it first.`, causesRu)).toMatch(/^«\$& \{\}» /);
});
