import type { Content, FileItem } from '../tucha/types.ts';

/** In lower-case hex. */
export interface Checksums {
  readonly sha1: string;
  readonly md5: string;
}

/** What is known of content, under whatever names and in whichever accounts it is. */
export interface ContentStore {
  /** Resolves to a function that gives those of any of these contents, if they are known. */
  checksums(contents: readonly Content[]): Promise<(content: Content) => Checksums | undefined>;
  keepChecksums(content: Content, checksums: Checksums): Promise<void>;
  /** The hashes whose bytes in Tucha were wrong when they were last read. Cached. */
  damaged(): Promise<ReadonlySet<string>>;
  noteDamage(hash: string, isDamaged: boolean): Promise<void>;
  /** The chunks of a chunked file, by its manifest's hash. They are kept for good: another client may have the file. */
  chunks(manifest: string): Promise<readonly FileItem[] | undefined>;
  keepChunks(manifest: string, items: readonly Pick<FileItem, 'name' | 'hash' | 'size'>[]): Promise<void>;
}
