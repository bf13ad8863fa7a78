import { createInterface } from 'node:readline';
import { encodePath } from '../http/paths.ts';
import { UsageError } from '../usage-error.ts';
import type { CheckTotals, ErrorLine, FindingLine, Totals } from '../web/wire.ts';
import { type Arguments, type Command, EXIT_PROBLEMS } from './command.ts';
import { Progress } from './progress.ts';
import { REMOTE_FLAGS, Remote } from './remote.ts';
import { printable, sizeText } from './terminal.ts';

/**
 * Passes each entry of a JSON lines response to `onEntry`, and returns the totals. Throws if the final line with the
 * totals is missing, as the walk was then incomplete.
 */
async function walk<Sums extends Totals>(
  input: NodeJS.ReadableStream,
  onEntry: (entry: FindingLine) => void,
): Promise<Sums> {
  let reason = 'The answer was cut off.';
  try {
    for await (const text of createInterface({ input })) {
      const line: FindingLine | ErrorLine | { totals: Sums } = JSON.parse(text);
      if ('totals' in line) return line.totals;
      if ('error' in line) reason = line.error;
      else onEntry(line);
    }
  } catch {
    // The connection broke, possibly in the middle of a line. That is reported below.
  }
  throw new UsageError(`The check did not finish. ${printable(reason)}`);
}

async function count(remote: Remote, target: string, progress: Progress): Promise<Totals> {
  let entries = 0;
  return walk(await remote.send('GET', `${target}?t=manifest`), () => progress.show(`Counting: ${++entries}`));
}

async function check(
  { switches }: Arguments,
  remote: Remote,
  target: string,
  progress: Progress,
): Promise<CheckTotals> {
  const [verify, repair] = [switches.has('verify'), switches.has('repair')];
  // The progress bar needs a total, which takes an extra walk of the tree.
  const total = progress.isShown ? await count(remote, target, progress) : undefined;
  const done = { entries: 0, bytes: 0 };
  const draw = (): void => {
    if (!total) return;
    const entries = total.files + total.folders;
    if (verify) progress.show(`${sizeText(done.bytes)} of ${sizeText(total.bytes)}`, done.bytes / (total.bytes || 1));
    else progress.show(`${done.entries} of ${entries}`, done.entries / (entries || 1));
  };
  progress.clear();
  draw();
  const query = `?t=check${verify ? '&verify=true' : ''}${repair ? '&repair=true' : ''}`;
  return walk(await remote.send(repair ? 'POST' : 'GET', target + query), (entry) => {
    done.entries += 1;
    done.bytes += entry.size;
    if (entry.problem) {
      progress.clear();
      const verdict = entry.repaired ? `repaired (${entry.problem})` : entry.problem;
      console.log(printable(`${verdict}: ${entry.path}: ${entry.detail ?? ''}`));
    }
    draw();
  });
}

async function run(given: Arguments): Promise<number> {
  const names = (given.words[0] ?? '').split('/').filter(Boolean);
  if (names.includes('..')) throw new UsageError('The path must not contain "..".');
  const remote = await Remote.from(given);
  const progress = new Progress();
  const totals = await check(given, remote, encodePath(`/${names.join('/')}`), progress).finally(() =>
    progress.clear(),
  );
  const { files, folders, bytes, problems, repaired } = totals;
  console.log(
    `Files: ${files} (${sizeText(bytes)}). Folders: ${folders}. Problems: ${problems}. Repaired: ${repaired}.`,
  );
  return problems > repaired ? EXIT_PROBLEMS : 0;
}

export const command: Command = {
  about: `
Usage: tucha-dav check [PATH] --user EMAIL [options]

Asks a running gateway whether each file under PATH is in its place and has its content.
Exit code: 0 if all is sound or was repaired, 1 if damage is left, 2 if the check did not finish.`,
  flags: {
    verify: { help: 'Also read every file, and compare it with its hash.' },
    repair: { help: 'Mend what can be mended.' },
    ...REMOTE_FLAGS,
  },
  maxWords: 1,
  run,
};
