import { NO_COMMON_KEY } from '../access/gateway-key.ts';
import { type Config, resolveConfig } from '../config.ts';
import { stateFolderOf } from '../gateway/demo.ts';
import { UsageError } from '../usage-error.ts';
import { type Arguments, type Command, EXIT_PROBLEMS } from './command.ts';
import {
  checkBlocklist,
  checkDataFolder,
  checkHttps,
  checkPostgres,
  checkPublicUrl,
  checkSqlite,
} from './doctor/local.ts';
import { Report } from './doctor/report.ts';
import { examineTucha } from './doctor/tucha.ts';
import { readSettings, SETTING_FLAGS } from './settings.ts';
import { readPassword } from './terminal.ts';

const NEXTCLOUDCMD_REFUSES =
  'nextcloudcmd refuses an address whose host or prefix starts with "dav" or "webdav". If you need it, choose another.';

async function examine(report: Report, config: Config, email: string | undefined): Promise<void> {
  const { databaseUrl, blocklistFile, publicUrl, tuchaUrl } = config;
  await report.check('Data folder', () => checkDataFolder(config.dataDir));
  const dataDir = stateFolderOf(config);
  await report.check('Database', () => (databaseUrl ? checkPostgres(databaseUrl, dataDir) : checkSqlite(dataDir)));
  if (databaseUrl && !config.secretKey) report.add('warn', 'Key', NO_COMMON_KEY);
  if (blocklistFile) await report.check('Blocklist', () => checkBlocklist(blocklistFile));
  await report.check('HTTPS', () => checkHttps(config, Date.now()));
  if (publicUrl)
    await report.check('Public URL', () => checkPublicUrl(new URL(publicUrl).origin + (config.prefix ?? '')));
  const address = (publicUrl ? new URL(publicUrl).origin : '') + (config.prefix ?? '');
  if (/\/(?:web)?dav/i.test(address)) report.add('warn', 'Address', NEXTCLOUDCMD_REFUSES);
  if (!tuchaUrl)
    return report.add('warn', 'Tucha', 'TUCHA_URL is not set, so the gateway runs the demo. Set it in .env.');
  const login = email ? { email, password: await readPassword(email) } : undefined;
  await examineTucha(report, tuchaUrl, config, login);
}

async function run(given: Arguments): Promise<number> {
  const report = new Report();
  let config: Config;
  try {
    config = resolveConfig(readSettings(given));
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    for (const problem of error.message.split('\n')) report.add('FAIL', 'Settings', problem);
    return EXIT_PROBLEMS;
  }
  report.add('ok', 'Settings', 'They are valid.');
  await examine(report, config, given.values.user);
  return report.hasFailures ? EXIT_PROBLEMS : 0;
}

export const command: Command = {
  about: `
Usage: tucha-dav doctor [--user EMAIL] [options]

Checks what a gateway with these settings needs, and says how to mend what is wrong. Run it as the
gateway's own system user. The gateway may be running, and must be for DAV_PUBLIC_URL to pass. Exit code: 0, or 1 if a check failed.`,
  flags: {
    user: {
      placeholder: 'EMAIL',
      help:
        'Also sign in, check the shard URLs, and store, rename, read and remove a small file, which stays in ' +
        'the trash. The password is asked for, or read from standard input.',
    },
    ...SETTING_FLAGS,
  },
  maxWords: 0,
  run,
};
