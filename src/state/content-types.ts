import type { Content, FileItem } from '../tucha/types.ts';

/** In lower-case hex. */
export interface Checksums {
  readonly sha1: string;
  readonly md5: string;
}

/** Facts about file content, keyed by hash and so independent of names and accounts. */
export interface ContentStore {
  /** Loads the checksums of these contents. Returns a lookup function, which gives undefined where none are stored. */
  checksums(contents: readonly Content[]): Promise<(content: Content) => Checksums | undefined>;
  keepChecksums(content: Content, checksums: Checksums): Promise<void>;
  /** The hashes whose bytes in Tucha were wrong when they were last read. Cached. */
  damaged(): Promise<ReadonlySet<string>>;
  noteDamage(hash: string, isDamaged: boolean): Promise<void>;
  /**
   * Returns a chunked file's chunks by its manifest's hash. Never pruned, as another client may have moved the file.
   */
  chunks(manifest: string): Promise<readonly FileItem[] | undefined>;
  keepChunks(manifest: string, items: readonly Pick<FileItem, 'name' | 'hash' | 'size'>[]): Promise<void>;
}
