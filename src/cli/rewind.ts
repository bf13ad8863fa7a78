import { UsageError } from '../usage-error.ts';
import { API_FOLDER } from '../web/account-routes.ts';
import type { OperationJson, RewindJson } from '../web/wire.ts';
import { type Arguments, type Command, EXIT_PROBLEMS } from './command.ts';
import { Progress } from './progress.ts';
import { REMOTE_FLAGS, Remote } from './remote.ts';
import { printable } from './terminal.ts';

const POLL_MS = 500;
const REASONS: Record<RewindJson['lost'][number]['reason'], string> = {
  emptied: 'the trash has been emptied',
  reclaimed: 'Tucha no longer has its content',
  unknown: 'the gateway had not seen what this folder held',
  mounted: 'a shared folder is mounted there',
};

async function showProgress(remote: Remote, progress: Progress): Promise<void> {
  const operations = (await (await remote.send('GET', `${API_FOLDER}/operations`)).json()) as OperationJson[];
  const { done = 0, total } = operations.find(({ kind }) => kind === 'rewind') ?? {};
  if (total) progress.show(`${done} of ${total} steps`, done / total);
}

async function run(given: Arguments): Promise<number> {
  const [folder, to, apply] = [given.words[0], given.values.to, given.switches.has('apply')];
  if (!folder || !to)
    throw new UsageError('Name the folder and the time: tucha-dav rewind FOLDER --to TIME --user EMAIL.');
  const [remote, progress] = [await Remote.from(given), new Progress()];
  const timer = progress.isShown
    ? setInterval(() => showProgress(remote, progress).catch(() => {}), POLL_MS)
    : undefined;
  const body = await remote
    .send('POST', `${API_FOLDER}/rewind`, { path: folder.startsWith('/') ? folder : `/${folder}`, to, apply })
    .finally(() => {
      clearInterval(timer);
      progress.clear();
    });
  const { restore, move, remove, lost, unchecked, undo } = (await body.json()) as RewindJson;
  const lines = [
    ...restore.map(({ path }) => `restore  ${path}`),
    ...move.map(({ from, path }) => `move     ${from} -> ${path}`),
    ...remove.map(({ path }) => `remove   ${path}`),
    ...lost.map(({ path, reason }) => `cannot   ${path}: ${REASONS[reason]}`),
  ];
  for (const line of lines) console.log(printable(line));
  console.log(
    `Restore: ${restore.length}. Move back: ${move.length}. Remove: ${remove.length}. Cannot bring back: ${lost.length}.`,
  );
  if (unchecked) console.log(`There was no time to ask Tucha whether it still has ${unchecked} of the contents.`);
  console.log(
    apply
      ? `Done. To undo it, ${undo ? `rewind to ${undo}` : 'delete the folder'}.`
      : 'Nothing was changed. To do this, add --apply.',
  );
  return lost.length > 0 ? EXIT_PROBLEMS : 0;
}

export const command: Command = {
  about: `
Usage: tucha-dav rewind FOLDER --to TIME --user EMAIL [--apply] [options]

Asks a running gateway to make a folder what it was at an earlier time. What is newer goes to the trash or
becomes a version, so another rewind undoes this one. It needs the account's own password.
Exit code: 0, 1 if something cannot be brought back, 2 if it was refused.`,
  flags: {
    to: { placeholder: 'TIME', help: "ISO 8601, such as 2030-01-31T18:00:00+03:00, or '2030-01-31 15.00.00' in UTC." },
    apply: { help: 'Do it. Without this, it only says what it would do.' },
    ...REMOTE_FLAGS,
  },
  maxWords: 1,
  run,
};
