import type { Logger } from 'pino';
import { resolveConfig } from '../config.ts';
import { DEMO_LOGIN, stateFolderOf } from '../gateway/demo.ts';
import { createLog } from '../log.ts';
import { type Arguments, type Command, EXIT_FAILED } from './command.ts';
import { steadyHeapGrowth } from './garbage.ts';
import { readSettings, SETTING_FLAGS } from './settings.ts';

/** Under `npm start`, one Ctrl+C arrives twice: from the terminal, and passed on by npm. */
const SAME_SIGNAL_MS = 1000;

/** The first signal asks for a graceful stop. A later one ends the process at once. */
function stopSignal(): Promise<NodeJS.Signals> {
  let first: number | undefined;
  return new Promise((resolve) => {
    const onSignal = (signal: NodeJS.Signals): void => {
      first ??= performance.now();
      if (performance.now() - first > SAME_SIGNAL_MS) process.exit(EXIT_FAILED);
      resolve(signal);
    };
    process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  });
}

/** Sends uncaught errors through the log, which omits error fields that could hold secrets. */
function logStrayErrors(log: Logger): void {
  process.on('unhandledRejection', (err) => log.error({ err }, 'unhandled failure'));
  process.on('uncaughtException', (err) => {
    log.error({ err }, 'crashed');
    process.exit(EXIT_FAILED);
  });
}

function demoBanner(url: string, folder: string): string {
  return `
  This is a DEMO. TUCHA_URL is not set, so an embedded sandbox stands in for Tucha.

    Address   ${url}/
    Email     ${DEMO_LOGIN.email}
    Password  ${DEMO_LOGIN.password}

  Its files stay in ${folder}.
  To serve your own Tucha, put TUCHA_URL=http://HOST:PORT into .env and start again.
`;
}

/** Only warns, as Tucha may still be starting. */
async function warnIfUnreachable(url: string, log: Logger): Promise<void> {
  const { TuchaServer } = await import('../tucha/index.ts');
  const server = new TuchaServer({ url });
  await server.ping().catch(({ message }: Error) => {
    log.warn({ tucha: url, reason: message }, 'Tucha does not answer: `tucha-dav doctor` says what to check');
  });
  await server.close();
}

async function serve(given: Arguments): Promise<number> {
  const config = resolveConfig(readSettings(given));
  const log = createLog(config.logLevel);
  const { startGateway } = await import('../gateway/start.ts');
  logStrayErrors(log);
  const stopping = stopSignal();
  const gateway = await startGateway(config, log);
  steadyHeapGrowth();
  if (config.tuchaUrl) void warnIfUnreachable(config.tuchaUrl, log);
  else console.error(demoBanner(gateway.url, stateFolderOf(config)));
  log.info({ signal: await stopping }, 'stopping');
  await gateway.close();
  log.info('stopped');
  return 0;
}

export const command: Command = {
  about: `
Usage: tucha-dav [serve] [options]    Serve a Tucha server's files over WebDAV
       tucha-dav doctor ...           Check the settings, Tucha, the data folder and the certificate
       tucha-dav app-password ...     Make, list and revoke app passwords
       tucha-dav account ...          List, move and forget what is kept for an email
       tucha-dav state ...            Back up, restore and repair the database, or move it to PostgreSQL
       tucha-dav check ...            Look for damaged files in an account
       tucha-dav rewind ...           Make a folder what it was at an earlier time
       tucha-dav upkeep ...           Index Tucha's database and free its disk, on Tucha's machine

Each command has its own --help. A setting is read from its flag, else from the environment variable
in brackets, else from the file .env in the current folder.`,
  flags: SETTING_FLAGS,
  maxWords: 0,
  run: serve,
};
