import { once } from 'node:events';
import { Readable, type Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ZipArchiveEntry, ZipArchiveOutputStream } from 'compress-commons';
import { DriveError } from '../drive/errors.ts';
import { rebase } from '../drive/paths.ts';
import type { Body, Drive, Entry } from '../drive/types.ts';

export interface ZipJob {
  readonly drive: Drive;
  /** Names in the zip are relative to it. */
  readonly folder: string;
  readonly entries: readonly Entry[];
  readonly signal: AbortSignal;
}

/** Small files are fetched this far ahead of their turn, which hides the round trips to Tucha. */
const AHEAD = { files: 8, filesOfAllZips: 32, bytesEach: 256 * 1024 };
/** Each stream on the way to a slow client holds one piece. */
const PIECE_BYTES = 64 * 1024;

const STORED = 0;
let zips = 0;

/**
 * Padding written after a failure. Readers look for the directory in the last 64 KiB, so without padding a truncated
 * zip that ends near a nested zip would open as the nested one.
 */
const SPOILER_BYTES = 128 * 1024;

/** Zip readers treat `\` as a separator and `C:` as a drive, so those characters become their full-width forms. */
function nameInZip({ path }: Entry, folder: string): string {
  return rebase(path, folder, '/')
    .slice(1)
    .replaceAll('\\', '\uFF3C')
    .replace(/^(\w+):/, '$1\uFF1A');
}

/** Appends extra fields instead of replacing them. Past 4 GiB the library's Zip64 field would overwrite the others. */
class EntryWithFields extends ZipArchiveEntry {
  override setExtra(field: Buffer): void {
    super.setExtra(Buffer.concat([field, this.getExtra()]));
  }
}

/** A zip's standard time has no zone, so the entry also gets its Unix time in Info-ZIP's 32-bit "UT" field. */
function zipEntryOf(name: string, { modified }: Entry): ZipArchiveEntry {
  const seconds = Math.min(Math.max(modified, 0), 2 ** 31 - 1);
  const instant = Buffer.from('UT\x05\0\x01\0\0\0\0', 'latin1');
  instant.writeUInt32LE(seconds, 5);
  const entry = new EntryWithFields();
  entry.setName(name);
  entry.setMethod(STORED);
  entry.setUnixMode(name.endsWith('/') ? 0o755 : 0o644);
  entry.setTime(new Date(seconds * 1000), true);
  entry.setExtra(instant);
  return entry;
}

async function open(drive: Drive, { path }: Entry): Promise<{ entry: Entry; body: Body }> {
  const { entry, body } = await drive.read(path);
  if (!body) throw new DriveError('conflict', `${path} became a folder while it was being zipped.`);
  return { entry, body };
}

/**
 * Prefetches a small file. Resolves to undefined if the file is large or the read fails; it is then read in its turn.
 */
async function fetchSmall(drive: Drive, file: Entry | undefined): Promise<{ entry: Entry; body: Buffer } | undefined> {
  if (!file || file.size > AHEAD.bytesEach) return undefined;
  try {
    const { entry, body } = await drive.read(file.path, ({ size }) => (size > AHEAD.bytesEach ? 'nothing' : 'all'));
    return body && { entry, body: await buffer(body) };
  } catch {
    return undefined;
  }
}

async function* inPieces(body: Body | Buffer[]): AsyncGenerator<Buffer> {
  for await (const bytes of body)
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
}

async function addEntries(zip: ZipArchiveOutputStream, { drive, folder, entries, signal }: ZipJob): Promise<void> {
  const add = (name: string, entry: Entry, source: Readable | Buffer): Promise<void> =>
    new Promise((resolve, reject) =>
      zip.entry(zipEntryOf(name, entry), source, (error) => (error ? reject(error) : resolve())),
    );

  for (const entry of entries) {
    if (entry.kind !== 'folder') continue;
    await add(`${nameInZip(entry, folder)}/`, entry, Buffer.alloc(0));
    await nextTurn(undefined, { signal });
  }
  const files = entries.filter(({ kind }) => kind === 'file');
  const ahead: ReturnType<typeof fetchSmall>[] = [];
  for (const [index, file] of files.entries()) {
    const { entry, body } = (await ahead.shift()) ?? (await open(drive, file));
    while (ahead.length < Math.min(AHEAD.files, Math.floor(AHEAD.filesOfAllZips / zips)))
      ahead.push(fetchSmall(drive, files[index + 1 + ahead.length]));
    const source = Readable.from(inPieces(Buffer.isBuffer(body) ? [body] : body), { objectMode: false });
    try {
      await Promise.all([add(nameInZip(file, folder), entry, source), finished(source, { signal })]);
    } finally {
      if (!Buffer.isBuffer(body)) body.close();
    }
  }
}

/** Writes a zip to `output`. On failure it throws without ending `output`, and the partial zip cannot be opened. */
export async function writeZip(output: Writable, job: ZipJob): Promise<void> {
  // The library's types describe the package readable-stream, which behaves like Node's own streams.
  const zip = new ZipArchiveOutputStream() as ZipArchiveOutputStream & Readable;
  const left = once(job.signal, 'abort');
  zip.pipe(output);
  zips++;
  try {
    await Promise.race([left, addEntries(zip, job)]);
    if (job.signal.aborted) return;
    zip.finish();
    await finished(output, { signal: job.signal });
  } catch (error) {
    if (job.signal.aborted) return;
    zip.unpipe(output);
    await Promise.race([left, new Promise((resolve) => output.write(Buffer.alloc(SPOILER_BYTES), resolve))]);
    throw error;
  } finally {
    zips--;
  }
}
