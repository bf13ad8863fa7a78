import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { User } from '../../support/stack.ts';

/** Each file's size and digest by its relative path, which keeps a failure's diff readable. */
export type Digests = Record<string, string>;

export function digestOf(data: Buffer): string {
  return `${data.length} bytes, ${createHash('sha1').update(data).digest('hex')}`;
}

/** Names that trip URL encoding or one of Tucha's behaviours (T1, T2, T4, T7). */
export function awkwardFiles(): Record<string, Buffer> {
  return {
    'Документы/отчёт за год.txt': randomBytes(3000),
    'Документы/Счета №1/50% + НДС.pdf': randomBytes(70_000),
    'Документы/Счета №1/кто? что & где #2.txt': randomBytes(100),
    '100%.txt': randomBytes(200),
    'a b.txt': randomBytes(200),
    'a%20b.txt': randomBytes(200),
    'a+b.txt': randomBytes(200),
    "C# & F#/it's <new>; really.md": randomBytes(500),
    'a_b/one': randomBytes(21),
    'a-b/two': randomBytes(20),
    empty: Buffer.alloc(0),
    zeros: Buffer.alloc(4),
    'photo.raw': randomBytes(1_500_000),
  };
}

export function writeTree(folder: string, files: Record<string, Buffer>): void {
  for (const [path, data] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), data);
  }
}

export function localTree(folder: string): Digests {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [path.slice(folder.length + 1), digestOf(readFileSync(path))]));
}

/** The files below a folder, read through Tucha's own API. */
export async function storedTree({ direct }: User, folder: string): Promise<Digests> {
  const entries = Object.entries(await direct.tree(folder));
  return Object.fromEntries(
    entries.flatMap(([path, data]) =>
      data ? [[path.slice(folder === '/' ? 1 : folder.length + 1), digestOf(data)]] : [],
    ),
  );
}
