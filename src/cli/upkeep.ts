import { resolveConfig } from '../config.ts';
import { consultGateway } from '../upkeep/gateway.ts';
import {
  type Amount,
  type Cuts,
  changeIndexes,
  findPlaces,
  type Observer,
  type Places,
  reclaim,
  type Survey,
  verifyContent,
} from '../upkeep/index.ts';
import { UsageError } from '../usage-error.ts';
import { type Arguments, type Command, EXIT_PROBLEMS, type Flag } from './command.ts';
import { Progress } from './progress.ts';
import { readSettings, SETTING_FLAGS } from './settings.ts';
import { printable, sizeText, table } from './terminal.ts';

const LOG_EVERY_MS = 10_000;
const REPORT_ONLY = 'Nothing was changed. To do this, stop Tucha and add --apply.';

const INDEX_FLAGS: Record<string, Flag> = { undo: { help: 'With index: drop the indexes that it has added.' } };
const RECLAIM_FLAGS: Record<string, Flag> = {
  'older-than': {
    placeholder: 'AGE',
    help: 'With reclaim: how long unused content and old versions are kept, such as 12h, 90d or 0d. Default: 30d.',
  },
  'trash-older-than': {
    placeholder: 'AGE',
    help: "With reclaim: first drop deletions of this age from every account's trash. Default: keep them all.",
  },
  account: {
    placeholder: 'EMAIL',
    help: 'With reclaim: apply the ages to this account alone, and keep all that the others have had.',
  },
  'no-journal': {
    help: 'With reclaim: go on if no database of a gateway is found, as there is no journal to consult.',
  },
};

/** Prints a line for each stage. Progress within a stage is a bar on a terminal, and otherwise an occasional line. */
function observe(progress: Progress): Observer {
  let logged = 0;
  return {
    stage(text) {
      progress.clear();
      console.error(printable(`${text}...`));
      logged = performance.now();
    },
    advance(files, fraction) {
      if (progress.isShown) return progress.show(`${files} files`, fraction);
      if (performance.now() - logged < LOG_EVERY_MS) return;
      console.error(`  ${Math.floor(100 * fraction)}%, ${files} files`);
      logged = performance.now();
    },
  };
}

function cutsOf({ values }: Arguments): Cuts {
  const now = Math.floor(Date.now() / 1000);
  const cutAt = (flag: string, age: string): number => {
    const [, amount, unit] = /^(\d{1,5})([hd])$/.exec(age) ?? [];
    if (!amount) throw new UsageError(`--${flag} must be a number of days or hours, like 30d, 12h or 0d.`);
    // An age of zero covers everything, including items that a fast clock has dated in the future.
    return Number(amount) === 0 ? Number.MAX_SAFE_INTEGER : now - Number(amount) * (unit === 'd' ? 24 : 1) * 3600;
  };
  const trashAge = values['trash-older-than'];
  return {
    content: cutAt('older-than', values['older-than'] ?? '30d'),
    trash: trashAge === undefined ? undefined : cutAt('trash-older-than', trashAge),
    tokens: now - 1,
    account: values.account,
  };
}

function printSurvey({ accounts, dropped, needed, young, erased, lost, lostFiles }: Survey, isApplied: boolean): void {
  const [drop, erase] = isApplied ? ['dropped', 'erased'] : ['to drop', 'to erase'];
  const amountText = ({ blobs, bytes }: Amount): string => `${blobs} (${sizeText(bytes)})`;
  const uses = accounts.map(({ account, live, trash, history }) => [account, ...[live, trash, history].map(sizeText)]);
  console.log(`${table([['ACCOUNT', 'LIVE', 'TRASH', 'HISTORY'], ...uses])}\n`);
  console.log(
    table([
      [`Trash entries ${drop}`, String(dropped.trash)],
      [`Files and folders of removed accounts ${drop}`, String(dropped.orphans)],
      [`Versions ${drop}`, String(dropped.versions)],
      [`Expired tokens ${drop}`, String(dropped.tokens)],
      ['Blobs in use', amountText(needed)],
      ['Blobs unused, but too young', amountText(young)],
      [`Blobs ${erase}`, amountText(erased)],
    ]),
  );
  if (lost === 0) return;
  console.log(`Blobs in use that are missing from the disk: ${lost}. Among what needs them:`);
  for (const { account, home, kind } of lostFiles) console.log(printable(`  ${account}: ${home} (${kind})`));
}

async function runReclaim(given: Arguments, places: Places): Promise<number> {
  const [cuts, apply] = [cutsOf(given), given.switches.has('apply')];
  const config = resolveConfig(readSettings(given));

  const progress = new Progress();
  const request = {
    cuts,
    apply,
    consultGateway: () => consultGateway(config, given.switches.has('no-journal')),
  };
  const found = await reclaim(places, request, observe(progress)).finally(() => progress.clear());
  printSurvey(found, apply);
  if (!apply) {
    console.log(REPORT_ONLY);
    if (found.obstacle) console.log(printable(`It would be refused now. ${found.obstacle}`));
  }
  return found.lost > 0 ? EXIT_PROBLEMS : 0;
}

function runIndex({ switches }: Arguments, places: Places): number {
  const [undo, apply] = [switches.has('undo'), switches.has('apply')];
  const due = changeIndexes(places, { undo, apply }, observe(new Progress()));
  const [done, planned] = undo ? ['Dropped', 'To drop'] : ['Added', 'To add'];
  if (due.length === 0) console.log(undo ? 'The database has none of the indexes.' : 'The database has every index.');
  else console.log(table(due.map(({ name, speedsUp }) => [apply ? done : planned, name, `for ${speedsUp}`])));
  if (due.length > 0 && !apply) console.log(REPORT_ONLY);
  return 0;
}

async function runVerify(places: Places): Promise<number> {
  const progress = new Progress();
  const { checked, damaged } = await verifyContent(places, observe(progress)).finally(() => progress.clear());
  for (const { problem, account, home, kind } of damaged)
    console.log(printable(`${problem}: ${account}: ${home} (${kind})`));
  console.log(`Blobs: ${checked.blobs} (${sizeText(checked.bytes)}). Damaged files: ${damaged.length}.`);
  return damaged.length > 0 ? EXIT_PROBLEMS : 0;
}

/**
 * Turns a refusal, disk error or database error into a short `UsageError`. Other errors are bugs, and keep their stack.
 */
function explained(error: unknown, places: Places | undefined): unknown {
  const { message, syscall, sqliteCodeName } = error as NodeJS.ErrnoException & { sqliteCodeName?: string };
  if (error instanceof UsageError) return new UsageError(message.split('\n').map(printable).join('\n'));
  if (!syscall && !sqliteCodeName) return error;
  const cause = syscall ? message : `${places?.database}: ${message}`;
  return new UsageError(
    printable(`Upkeep stopped (${cause}). Mend that, and run it again as root or as Tucha's user.`),
  );
}

async function run(given: Arguments): Promise<number> {
  const { words, values, switches } = given;
  const [action] = words;
  if (action !== 'index' && action !== 'reclaim' && action !== 'verify')
    throw new UsageError('Say "index", "reclaim" or "verify". See tucha-dav upkeep --help.');
  for (const [other, flags] of Object.entries({ index: INDEX_FLAGS, reclaim: RECLAIM_FLAGS })) {
    const stray = other !== action && Object.keys(flags).find((flag) => flag in values || switches.has(flag));
    if (stray) throw new UsageError(`--${stray} goes only with ${other}.`);
  }
  const configFile = values['tucha-config'];
  if (!configFile) throw new UsageError("Name Tucha's configuration file with --tucha-config FILE.");
  let places: Places | undefined;
  try {
    places = findPlaces(configFile);
    if (action === 'verify') return await runVerify(places);
    return action === 'index' ? runIndex(given, places) : await runReclaim(given, places);
  } catch (error) {
    throw explained(error, places);
  }
}

export const command: Command = {
  about: `
Usage: tucha-dav upkeep index --tucha-config FILE [--undo] [--apply]
       tucha-dav upkeep reclaim --tucha-config FILE [--older-than AGE] [--trash-older-than AGE] [--apply]
       tucha-dav upkeep verify --tucha-config FILE

Works on Tucha's own database and content folder. Run it on Tucha's machine, from Tucha's working
folder. It only reports, unless given --apply, for which Tucha must be stopped.

index adds indexes that make large accounts fast. reclaim erases content that nothing refers to,
and drops old versions and expired tokens. Give it the gateway's settings, to find its journal
and its versions.
verify hashes all content while Tucha runs, and names the damaged files of every account.
Exit code: 0, 1 if content that is in use is missing or damaged, 2 if it refused or failed.`,
  flags: {
    'tucha-config': { placeholder: 'FILE', help: 'The YAML file that Tucha starts with. Required.' },
    apply: { help: 'Make the changes, after copying the database.' },
    ...INDEX_FLAGS,
    ...RECLAIM_FLAGS,
    ...SETTING_FLAGS,
  },
  maxWords: 1,
  run,
};
