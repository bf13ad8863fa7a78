import { createHash, hash } from 'node:crypto';
import { hashBytes } from '../../tucha/index.ts';
import type { Content, FileItem, Item } from '../../tucha/types.ts';

// Layout 1, as docs/design/formats.md describes it. What users have stored depends on every byte here.

/**
 * A manifest has this size and a hash that starts with `HASH_PREFIX`. Listings show both, so other files need not be
 * downloaded to rule them out.
 */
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

/**
 * Builds a manifest. The same chunks always give the same bytes, because the nonce is the lowest number that makes the
 * hash start with `HASH_PREFIX`.
 */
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

/**
 * The name of an empty file among the chunks that records the whole file's hash. It lets the manifest be rebuilt from a
 * trash listing, where files cannot be read.
 */
export function markerName(whole: Content): string {
  return `whole-${whole.hash}`;
}

/** The chunks among the items of a chunk folder, in order. */
export function chunksAmong(items: Iterable<Item>): FileItem[] {
  const chunks = [...items].filter((item): item is FileItem => item.type === 'file' && CHUNK_NAME.test(item.name));
  return chunks.sort((one, other) => Number(one.name) - Number(other.name));
}

/** Whether a chunk folder's items are exactly the chunks of a manifest. Compares hashes, without a download. */
export function areChunksOf(manifest: Content | Item, whole: Content, items: Iterable<Item>): boolean {
  return mayBeManifest(manifest) && manifest.hash === manifestHashOf(whole, items);
}

export function manifestHashOf(whole: Content, items: Iterable<Item>): string {
  return hashBytes(manifestBytes(whole, chunksAmong(items))).hash;
}

/** The whole file's hash and size, as a chunk folder's items give them. Undefined if the marker file is missing. */
export function wholeOf(items: readonly Item[]): Content | undefined {
  const wholeHash = items.map((item) => MARKER_NAME.exec(item.name)?.[1]).find(Boolean);
  return wholeHash ? { hash: wholeHash, size: chunksAmong(items).reduce((sum, { size }) => sum + size, 0) } : undefined;
}
