import { existsSync } from 'node:fs';
import { emailIn, vouchedHolder } from '../access/holders.ts';
import { resolveConfig } from '../config.ts';
import { renewFingerprint, withOwner } from '../drive/index.ts';
import { stateFolderOf } from '../gateway/demo.ts';
import { createLog } from '../log.ts';
import { openState, type State, toUsageError } from '../state/index.ts';
import { type PeekedAccount, peekAccounts } from '../state/peek.ts';
import { databaseIn } from '../state/sqlite/files.ts';
import { UsageError } from '../usage-error.ts';
import type { Arguments, Command } from './command.ts';
import { readSettings, SETTING_FLAGS } from './settings.ts';
import { printable, table } from './terminal.ts';

function list(accounts: readonly PeekedAccount[]): void {
  const when = (time: number | null): string => (time === null ? 'never' : new Date(time).toISOString());
  const rows = accounts.map(({ account, holder }) => [
    account,
    holder?.server ? when(holder.seen) : '',
    holder?.server ?? '',
  ]);
  const devices = accounts.flatMap(({ account, devices }) =>
    devices.map(({ id, name, used, wrote }) => [account, id, name, when(used), when(wrote)]),
  );
  if (rows.length === 0) console.error('The database has no state of any account.');
  else console.log(table([['NAME', 'LAST SIGN-IN', 'TUCHA'], ...rows]));
  if (devices.length > 0)
    console.log(`\n${table([['ACCOUNT', 'ID', 'DEVICE', 'LAST USE', 'LAST WRITE'], ...devices])}`);
}

async function assertKnown({ accounts }: State, name: string): Promise<void> {
  if ((await accounts.list()).some(({ account }) => account === name)) return;
  throw new UsageError(printable(`There is no state under "${name}". \`tucha-dav account list\` shows the names.`));
}

async function move(state: State, name: string, email: string): Promise<void> {
  const { accounts, credentials } = state;
  await assertKnown(state, name);
  if (emailIn(email) !== email || email.trim() === '') throw new UsageError('State can be moved only to an email.');
  if ((await accounts.list()).some(({ account }) => account === email)) {
    throw new UsageError(printable(`"${email}" has state of its own. If that may go, forget it first.`));
  }
  const rewrite = (plan: string): string => JSON.stringify(withOwner(JSON.parse(plan), emailIn(name), email));
  await accounts.move(name, email, { rewrite, successor: vouchedHolder(email) });
  console.error(printable(`The state of "${name}" is now that of ${email}.`));
  if (emailIn(name) === email) return;
  // Credentials are sealed together with their email, so they cannot work under the new email.
  const passwords = await credentials.listFor(email, 'app-password');
  for (const kind of ['app-password', 'link', 'browser', 'device'] as const)
    for (const { id } of await credentials.listFor(email, kind)) await credentials.remove(email, id);
  if (passwords.length > 0) console.error('Its app passwords have ended, and must be made again.');
}

async function forget(state: State, name: string): Promise<void> {
  await assertKnown(state, name);
  await state.accounts.forget(name);
  console.error(printable(`The state of "${name}" is deleted.`));
}

async function resync(state: State, name: string | undefined): Promise<void> {
  if (name !== undefined) await assertKnown(state, name);
  const names = name === undefined ? (await state.accounts.list()).map(({ account }) => account) : [name];
  for (const account of names) await renewFingerprint(state.history, account);
  console.error(printable(`At their next sync, the clients of ${name ?? 'every account'} put back what Tucha lacks.`));
}

function actionOf([action, name, email]: readonly string[]): ((state: State) => Promise<void>) | 'list' {
  if (action === 'list' && name === undefined) return action;
  if (action === 'move' && name && email) return (state) => move(state, name, email);
  if (action === 'forget' && name && email === undefined) return (state) => forget(state, name);
  if (action === 'resync' && email === undefined) return (state) => resync(state, name);
  throw new UsageError('Say "list", "move NAME EMAIL", "forget NAME" or "resync". See tucha-dav account --help.');
}

async function run(given: Arguments): Promise<number> {
  const act = actionOf(given.words);
  const config = resolveConfig(readSettings(given));
  const { databaseUrl } = config;
  const dataDir = stateFolderOf(config);
  if (!databaseUrl && !existsSync(databaseIn(dataDir))) {
    throw new UsageError(`There is no database in ${dataDir}. Give this command the gateway's settings.`);
  }
  let state: State | undefined;
  try {
    if (act === 'list') {
      list((await peekAccounts({ dataDir, databaseUrl })) ?? []);
      return 0;
    }
    state = await openState({ dataDir, databaseUrl, log: createLog('silent') });
    if ((await state.peers()) > 0) throw new UsageError('A gateway is using the database. Stop them all.');
    await act(state);
    return 0;
  } catch (error) {
    throw toUsageError(error);
  } finally {
    await state?.close();
  }
}

export const command: Command = {
  about: `
Usage: tucha-dav account list
       tucha-dav account move NAME EMAIL
       tucha-dav account forget NAME
       tucha-dav account resync [EMAIL]

The gateway keeps an account's versions, times, properties, locks, app passwords, links, team folders and
unfinished operations under its email. When an email seems to have passed to another account, it
sets them aside under a name like "ann@example.com until 2030-01-31T18:00:00.000Z".

list shows those names, and each account's app passwords with their last use and last write.
move gives that state, or an old email's, to the account that it belongs to. forget deletes it.

resync makes sync clients keep what they have and Tucha lacks. Run it after restoring both Tucha
and the gateway's database from the same moment, which the gateway cannot notice by itself.

None of these touches a file in Tucha. Run this with the gateway's settings. For all but list,
stop the gateway first.`,
  flags: SETTING_FLAGS,
  maxWords: 3,
  run,
};
