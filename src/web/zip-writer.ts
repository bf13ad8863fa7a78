import { Readable, type Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { ZipFile } from 'yazl';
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

let zips = 0;

/**
 * A reader looks for a zip's directory in its last 64 KiB. A zip that breaks off soon after another zip inside it
 * would open as that one, so this much follows a fault.
 */
const SPOILER_BYTES = 128 * 1024;

/** To a zip reader `\` parts folders and `C:` is a drive, so their full-width twins stand in. */
function nameInZip({ path }: Entry, folder: string): string {
  return rebase(path, folder, '/')
    .slice(1)
    .replaceAll('\\', '\uFF3C')
    .replace(/^([a-z]):/i, '$1\uFF1A');
}

/** A zip's times have 32 bits, and yazl throws on any other. */
function timeInZip({ modified }: Entry): Date {
  return new Date(Math.min(Math.max(modified, 0), 2 ** 31 - 1) * 1000);
}

async function open(drive: Drive, { path }: Entry): Promise<{ entry: Entry; body: Body }> {
  const { entry, body } = await drive.read(path);
  if (!body) throw new DriveError('conflict', `${path} became a folder while it was being zipped.`);
  return { entry, body };
}

/** Undefined if the file is not small, or fails: it is then read in its turn. */
async function fetchSmall(drive: Drive, file: Entry | undefined): Promise<{ entry: Entry; body: Buffer } | undefined> {
  if (!file || file.size > AHEAD.bytesEach) return undefined;
  try {
    const { entry, body } = await drive.read(file.path, ({ size }) => (size > AHEAD.bytesEach ? 'nothing' : 'all'));
    return body && { entry, body: await buffer(body) };
  } catch {
    return undefined;
  }
}

/**
 * yazl scans its list from the start for each entry, which takes minutes for 100,000.
 * So those that it has written wait aside until it needs them for the directory.
 */
class LongZip extends ZipFile {
  declare entries: { doFileDataPump?: unknown }[];
  readonly #written: LongZip['entries'] = [];

  /** For when it has started on the last entry added. */
  setWrittenAside(): void {
    for (const entry of this.entries.splice(0, this.entries.length - 1)) {
      // It holds on to the file's stream.
      entry.doFileDataPump = undefined;
      this.#written.push(entry);
    }
  }

  override end(): void {
    this.entries = this.#written.concat(this.entries);
    super.end();
  }
}

async function* inPieces(body: Body | Buffer[]): AsyncGenerator<Buffer> {
  for await (const bytes of body)
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
}

async function addEntries(zip: LongZip, { drive, folder, entries, signal }: ZipJob): Promise<void> {
  // Folders go first, one at a time: yazl recurses once for each that waits in its queue.
  for (const entry of entries) {
    if (entry.kind !== 'folder') continue;
    zip.addEmptyDirectory(nameInZip(entry, folder), { mtime: timeInZip(entry) });
    zip.setWrittenAside();
    await setImmediate(undefined, { signal });
  }

  const files = entries.filter(({ kind }) => kind === 'file');
  const ahead: ReturnType<typeof fetchSmall>[] = [];
  for (const [index, file] of files.entries()) {
    const { entry, body } = (await ahead.shift()) ?? (await open(drive, file));
    while (ahead.length < Math.min(AHEAD.files, Math.floor(AHEAD.filesOfAllZips / zips)))
      ahead.push(fetchSmall(drive, files[index + 1 + ahead.length]));
    const source = Readable.from(inPieces(Buffer.isBuffer(body) ? [body] : body), { objectMode: false }).on(
      'error',
      () => {},
    );
    try {
      const options = { size: entry.size, mtime: timeInZip(entry), compress: false };
      zip.addReadStream(source, nameInZip(file, folder), options);
      await finished(source, { signal });
      zip.setWrittenAside();
    } finally {
      if (!Buffer.isBuffer(body)) body.close();
    }
  }
}

/** It throws without ending `output`, and what it wrote by then opens in no zip reader. */
export async function writeZip(output: Writable, job: ZipJob): Promise<void> {
  const zip = new LongZip();
  const failed = new Promise<never>((_, reject) => zip.on('error', reject));
  zip.outputStream.pipe(output);
  zips++;
  try {
    await Promise.race([failed, addEntries(zip, job)]);
    zip.end();
    await Promise.race([failed, finished(output, { signal: job.signal })]);
  } catch (error) {
    if (job.signal.aborted) return;
    zip.outputStream.unpipe(output);
    await new Promise((resolve) => {
      job.signal.addEventListener('abort', resolve);
      output.write(Buffer.alloc(SPOILER_BYTES), resolve);
    });
    throw error;
  } finally {
    zips--;
  }
}
