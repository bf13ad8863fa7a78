import { createHash, hash } from 'node:crypto';
import { hashBytes } from '../../tucha/index.ts';
import type { Content, FileItem, Item } from '../../tucha/types.ts';

// Layout 1, as docs/large-files.md describes it. What users have stored depends on every byte here.

/** A listing shows size and hash. Both mark a manifest, so that no other file costs a call. */
export const MANIFEST_BYTES = 509;
const HASH_PREFIX = 'C4D';
const TITLE = 'tucha-dav chunked file, layout 1';
const FIELDS = new RegExp(`^${TITLE}\nsize (\\d+)\nhash ([0-9A-F]{40})\nlist ([0-9a-f]{64})\n`);
const EXPLANATION = `
This text stands for a large file. Its bytes are in the folder beside it
that is named .tucha-chunks- and then the Tucha hash of this text.
Join the files in that folder in the order of their names.
`;
const NONCE_DIGITS = 8;
const CHUNK_NAME = /^\d{8}$/;
const MARKER_NAME = /^whole-([0-9A-F]{40})$/;

export interface Manifest {
  readonly whole: Content;
  /** The digest of the list of chunks. */
  readonly list: string;
}

export function mayBeManifest(item: Content | Item): item is FileItem {
  return 'hash' in item && item.size === MANIFEST_BYTES && item.hash.startsWith(HASH_PREFIX);
}

export function isManifest(bytes: Buffer): boolean {
  return parseManifest(bytes) !== undefined;
}

export function parseManifest(bytes: Buffer): Manifest | undefined {
  const [, size, wholeHash, list] = FIELDS.exec(bytes.toString('latin1')) ?? [];
  return wholeHash && list ? { whole: { hash: wholeHash, size: Number(size) }, list } : undefined;
}

/** The same chunks always give the same bytes: the nonce is the first that gives the hash its prefix. */
export function manifestBytes(whole: Content, chunks: readonly Content[]): Buffer {
  const text = `${TITLE}\nsize ${whole.size}\nhash ${whole.hash}\nlist ${digestOfList(chunks)}\n${EXPLANATION}`;
  const head = text.padEnd(MANIFEST_BYTES - NONCE_DIGITS - 1);
  for (let nonce = 0; ; nonce++) {
    const candidate = `${head}${String(nonce).padStart(NONCE_DIGITS, '0')}\n`;
    const digest = hash('sha1', `mrCloud${candidate}${MANIFEST_BYTES}`);
    if (digest.toUpperCase().startsWith(HASH_PREFIX)) return Buffer.from(candidate);
  }
}

export function digestOfList(chunks: readonly Content[]): string {
  const digest = createHash('sha256');
  for (const chunk of chunks) digest.update(`${chunk.hash} ${chunk.size}\n`);
  return digest.digest('hex');
}

/** `number` starts at 1. */
export function chunkName(number: number): string {
  return String(number).padStart(8, '0');
}

/** An empty file among the chunks. With it the manifest can be worked out in the trash, where nothing can be read. */
export function markerName(whole: Content): string {
  return `whole-${whole.hash}`;
}

/** The chunks among the items of a chunk folder, in order. */
export function chunksAmong(items: Iterable<Item>): FileItem[] {
  const chunks = [...items].filter((item): item is FileItem => item.type === 'file' && CHUNK_NAME.test(item.name));
  return chunks.sort((one, other) => Number(one.name) - Number(other.name));
}

/** Whether the items of a chunk folder are all the chunks that a manifest stands for. It need not be read for this. */
export function areChunksOf(manifest: Content | Item, whole: Content, items: Iterable<Item>): boolean {
  return mayBeManifest(manifest) && manifest.hash === manifestHashOf(whole, items);
}

export function manifestHashOf(whole: Content, items: Iterable<Item>): string {
  return hashBytes(manifestBytes(whole, chunksAmong(items))).hash;
}

/** What the items of a chunk folder say that they add up to. */
export function wholeOf(items: readonly Item[]): Content | undefined {
  const wholeHash = items.map((item) => MARKER_NAME.exec(item.name)?.[1]).find(Boolean);
  return wholeHash ? { hash: wholeHash, size: chunksAmong(items).reduce((sum, { size }) => sum + size, 0) } : undefined;
}
