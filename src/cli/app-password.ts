import { z } from 'zod';
import { APP_PASSWORDS_ROUTE, type AppPassword } from '../server/app-passwords.ts';
import { UsageError } from '../usage-error.ts';
import type { Arguments, Command, Flag } from './command.ts';
import { REMOTE_FLAGS, Remote } from './remote.ts';
import { printable, table } from './terminal.ts';

const TERM_FLAGS: Record<string, Flag> = {
  root: { placeholder: 'FOLDER', help: 'The existing folder that it sees as /. Default: the whole account.' },
  right: {
    placeholder: 'read-only|read-write|append-only',
    help: 'With append-only it may add files and fill empty ones, but not change or remove any. Default: read-write.',
  },
  exempt: {
    placeholder: 'PATTERNS',
    help: "What append-only does not cover, separated by commas, such as 'locks/,*.tmp'.",
  },
  expires: {
    placeholder: 'WHEN',
    help: 'When it stops working: in 12h or 90d, at the start of a day in UTC (2030-01-31), or at an ISO 8601 time.',
  },
};

const MOMENT = z.iso.date().or(z.iso.datetime({ offset: true }));

function expiryOf(text: string): string {
  const [, amount, unit] = /^(\d{1,5})([hd])$/.exec(text) ?? [];
  if (amount) return new Date(Date.now() + Number(amount) * (unit === 'd' ? 24 : 1) * 3_600_000).toISOString();
  if (MOMENT.safeParse(text).success) return new Date(text).toISOString();
  throw new UsageError('--expires must be like 12h, 90d, 2030-01-31 or 2030-01-31T18:00:00+03:00.');
}

async function create(given: Arguments, name: string): Promise<void> {
  const { root, right, exempt, expires } = given.values;
  const terms = { name, root, right, exempt, expires: expires === undefined ? undefined : expiryOf(expires) };
  const remote = await Remote.from(given);
  const made = (await (await remote.send('POST', APP_PASSWORDS_ROUTE, terms)).json()) as AppPassword;
  console.error(printable(`Made ${made.id}: ${made.right} in ${made.root}, expires ${made.expires ?? 'never'}.`));
  console.error('Sign in with your email and this password. It is not shown again.');
  console.log(made.password);
}

async function list(given: Arguments): Promise<void> {
  const remote = await Remote.from(given);
  const all = (await (await remote.send('GET', APP_PASSWORDS_ROUTE)).json()) as AppPassword[];
  const rows = all.map((one) => [
    one.id,
    one.name,
    one.root,
    one.right,
    one.ended ? 'ended: the password has changed' : (one.expires ?? 'never'),
    one.exempt ?? '',
  ]);
  if (rows.length === 0) console.error('This account has no app passwords.');
  else console.log(table([['ID', 'NAME', 'ROOT', 'RIGHT', 'EXPIRES', 'EXEMPT'], ...rows]));
}

async function revoke(given: Arguments, id: string): Promise<void> {
  if (!/^[0-9a-f]{16}$/.test(id)) throw new UsageError('An id is 16 hex digits. `app-password list` shows them.');
  const remote = await Remote.from(given);
  await remote.send('DELETE', `${APP_PASSWORDS_ROUTE}/${id}`);
  console.error(`Revoked ${id}.`);
}

async function run(given: Arguments): Promise<number> {
  const [action, subject] = given.words;
  const stray = Object.keys(TERM_FLAGS).find((flag) => flag in given.values);
  if (stray && action !== 'create') throw new UsageError(`--${stray} goes only with create.`);
  if (action === 'create' && subject) await create(given, subject);
  else if (action === 'list' && !subject) await list(given);
  else if (action === 'revoke' && subject) await revoke(given, subject);
  else throw new UsageError('Say "create NAME", "list" or "revoke ID". See tucha-dav app-password --help.');
  return 0;
}

export const command: Command = {
  about: `
Usage: tucha-dav app-password create NAME --user EMAIL [options]
       tucha-dav app-password list --user EMAIL [options]
       tucha-dav app-password revoke ID --user EMAIL [options]

An app password lets a device into one folder of an account, without the account's own password.
These commands talk to a running gateway. create prints the password, alone, on standard output.`,
  flags: { ...REMOTE_FLAGS, ...TERM_FLAGS },
  maxWords: 2,
  run,
};
