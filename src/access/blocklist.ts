import { readLines } from '../config/text-file.ts';
import { UsageError } from '../usage-error.ts';

const ENTRY = /^([0-9a-f]{40})(?:[\s,;:#]+(.*))?$/i;

/** Returns the reasons for blocking, by upper-case hash. Each line is a hash and a reason, or a `#` comment. */
export function readBlocklist(path: string): Map<string, string> {
  const reasons = new Map<string, string>();
  readLines(path).forEach((line, index) => {
    if (line === '' || line.startsWith('#')) return;
    const [, hash, reason] = ENTRY.exec(line) ?? [];
    const where = `DAV_BLOCKLIST_FILE ${path}, line ${index + 1}`;
    if (!hash) throw new UsageError(`${where}: it must be a hash of 40 hex digits, a space and a reason.`);
    if (reason?.includes('\ufffd')) throw new UsageError(`${where}: it is not UTF-8. Save the file as UTF-8.`);
    reasons.set(hash.toUpperCase(), reason || 'No reason is given.');
  });
  return reasons;
}
