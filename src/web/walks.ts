import type { Entry, Finding } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { entryLine, requestedEntry } from './entries.ts';
import { sendJsonLines } from './json-lines.ts';
import { flag, readQuery } from './parameters.ts';
import type { CheckLine, CheckTotals, ManifestLine, Totals } from './wire.ts';

function count(totals: Totals, { kind, size }: Entry): void {
  totals[kind === 'file' ? 'files' : 'folders']++;
  totals.bytes += size;
}

async function* manifestLines(entries: AsyncIterable<Entry> | Iterable<Entry>): AsyncGenerator<ManifestLine> {
  const totals: Totals = { files: 0, folders: 0, bytes: 0 };
  for await (const entry of entries) {
    count(totals, entry);
    yield entryLine(entry);
  }
  yield { totals };
}

async function* checkLines(findings: AsyncIterable<Finding>): AsyncGenerator<CheckLine> {
  const totals: CheckTotals = { files: 0, folders: 0, bytes: 0, problems: 0, repaired: 0 };
  for await (const { entry, problem, detail, repaired } of findings) {
    count(totals, entry);
    if (problem) totals.problems++;
    if (repaired) totals.repaired++;
    yield { ...entryLine(entry), problem, detail, repaired: repaired || undefined };
  }
  yield { totals };
}

export async function sendManifest(exchange: Exchange): Promise<void> {
  const top = await requestedEntry(exchange);
  await sendJsonLines(exchange, manifestLines(top.kind === 'file' ? [top] : exchange.drive.walk(exchange.path)));
}

export async function sendCheck(exchange: Exchange): Promise<void> {
  const { request, drive, path } = exchange;
  const options = readQuery(exchange, { verify: flag, repair: flag });
  if (options.repair && request.method !== 'POST') {
    throw new HttpError(405, 'A repair changes files, so it takes POST.', { headers: { Allow: 'POST' } });
  }
  await sendJsonLines(exchange, checkLines(drive.check(path, options)));
}
