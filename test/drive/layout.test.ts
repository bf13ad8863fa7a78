import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectBytes, ok } from '../support/drive.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

// What a release wrote into Tucha. Never change it: a new layout gets a fixture of its own.
const FIXTURE = join(import.meta.dirname, 'fixtures/layout-1.json');
const WHOLE = Buffer.from(Array.from({ length: 300 }, (_, line) => `line ${line}\n`).join(''));

function storedTree(): Record<string, Buffer | null> {
  const texts = Object.entries<string | null>(JSON.parse(readFileSync(FIXTURE, 'utf8')));
  return Object.fromEntries(texts.map(([home, text]) => [home, text === null ? null : Buffer.from(text)]));
}

it('reads layout 1 with an empty database, also with chunking off', async () => {
  const { dav, direct } = await (await ownStack(BEST_UPSTREAM, { chunkFilesOver: 'off' })).newUser();
  for (const [home, data] of Object.entries(storedTree()))
    await (data ? direct.put(home, data) : direct.post('folder/add', { home }));
  expect(await dav.names('/')).toEqual(['lines.txt']);
  await expectBytes(dav, '/lines.txt', WHOLE);
});

it('writes layout 1, with the same cuts', async () => {
  const { dav, direct } = await (await ownStack(BEST_UPSTREAM, { chunkFilesOver: '1KiB' })).newUser();
  await ok(dav.put('/lines.txt', WHOLE));
  expect(await direct.tree()).toEqual(storedTree());
});
