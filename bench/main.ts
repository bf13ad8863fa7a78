import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { isLoopback } from '../src/config.ts';
import { agent } from './lab/http.ts';
import { helper, Lab, type Options, type Row } from './lab/lab.ts';
import { type Finding, lineOf, sizeInWords, tableOf } from './lab/measure.ts';
import { bigFolders, russianRename, slowVisitors } from './rows/big-folders.ts';
import { copyAndRename, finder, knownContent } from './rows/calls.ts';
import { longHistory, rewinding } from './rows/history.ts';
import { hugeFile } from './rows/huge-file.ts';
import { knownFolders, knownFoldersWithIndexes } from './rows/known.ts';
import { firstRequest, firstWalks, manySiblings, millionFiles, syncOfYear } from './rows/learning.ts';
import { coldListing, hugeListing, warmListing } from './rows/listings.ts';
import { nightly } from './rows/nightly.ts';
import { probes } from './rows/probes.ts';
import { resticCycle } from './rows/restic.ts';
import { search } from './rows/search.ts';
import { sharing } from './rows/sharing.ts';
import { smallFiles, smallFilesFarAway } from './rows/small-files.ts';
import { download, manyTransfers, upload } from './rows/transfers.ts';
import { emptying, largeTrash } from './rows/trash.ts';
import { upkeep } from './rows/upkeep.ts';
import { watching } from './rows/watching.ts';

const USUAL_ROWS: Record<string, Row> = {
  'list-warm': warmListing,
  'list-cold': coldListing,
  'list-huge': hugeListing,
  probes,
  finder,
  'small-files': smallFiles,
  'small-files-far': smallFilesFarAway,
  get: download,
  put: upload,
  'put-known': knownContent,
  'copy-rename': copyAndRename,
  'many-transfers': manyTransfers,
  visitors: slowVisitors,
};
const LIVED_IN_ROWS: Record<string, Row> = {
  known: knownFolders,
  indexed: knownFoldersWithIndexes,
  history: longHistory,
  rewind: rewinding,
  first: firstRequest,
  'first-walks': firstWalks,
  russian: russianRename,
  'big-folders': bigFolders,
  sync: syncOfYear,
  siblings: manySiblings,
  million: millionFiles,
  restic: resticCycle,
  trash: largeTrash,
  emptying,
  sharing,
};
const ROWS: Record<string, Row> = {
  ...USUAL_ROWS,
  ...LIVED_IN_ROWS,
  'huge-file': hugeFile,
  upkeep,
  nightly,
  watching,
  search,
};

const USAGE = `Usage: npm run bench -- [ROW...] [--scale=FRACTION] [--rounds=N] [--profile=FOLDER]
                       [--tucha-db=FILE] [--tucha-pid=PID]

Rows: ${Object.keys(USUAL_ROWS).join(', ')}.
With --tucha-db, the database of that Tucha: ${Object.keys(LIVED_IN_ROWS).join(', ')}.
Only when named: huge-file, which stores 10 GiB and needs --tucha-pid; upkeep, which writes 1,000,000 files;
nightly, which runs restic 400 times; watching, which needs --tucha-pid and nextcloudcmd; search, which needs PostgreSQL.
TUCHA_TEST_URL names a throw-away Tucha on loopback. Without it, the sandbox stands in.`;

function refuse(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const text = { type: 'string' } as const;
  try {
    const options = {
      scale: text,
      rounds: text,
      profile: text,
      'tucha-db': text,
      'tucha-pid': text,
      help: { type: 'boolean' },
    } as const;
    return parseArgs({ allowPositionals: true, options });
  } catch (error) {
    return refuse((error as Error).message);
  }
}

function wholeNumber(flag: string, text?: string): number | undefined {
  if (text === undefined) return undefined;
  return /^[1-9]\d*$/.test(text) ? Number(text) : refuse(`--${flag} must be a whole number above 0.`);
}

/** A row that breaks shows in the table, and the others still run. */
async function run(name: string, options: Options): Promise<Finding[]> {
  console.error(`${name}...`);
  const lab = new Lab(options);
  try {
    return await ROWS[name](lab).finally(() => lab.close());
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
    return [{ work: name, measured: String(error).split('\n')[0], result: 'failed', target: '', met: false }];
  }
}

const { values, positionals } = readArguments();
if (values.help) {
  console.log(USAGE);
  process.exit();
}
const unknown = positionals.find((name) => !Object.hasOwn(ROWS, name));
if (unknown) refuse(`There is no row "${unknown}".`);
const scale = Number(values.scale ?? 1);
if (!(scale >= 0.001 && scale <= 1)) refuse('--scale must be from 0.001 to 1.');
const realUrl = process.env.TUCHA_TEST_URL?.replace(/\/+$/, '');
if (realUrl && !(URL.canParse(realUrl) && isLoopback(new URL(realUrl).hostname))) {
  refuse('TUCHA_TEST_URL must be a URL on loopback: the benchmark loads that server and fills its disk.');
}
// Leaving by `exit` stops the servers and removes their folders.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const given: Options = {
  tuchaUrl: realUrl ?? '',
  tuchaPid: wholeNumber('tucha-pid', values['tucha-pid']),
  tuchaDb: values['tucha-db'] && resolve(values['tucha-db']),
  scale,
  rounds: wholeNumber('rounds', values.rounds),
  profileDir: values.profile && resolve(values.profile),
};
const stage = new Lab(given);
const sandbox = realUrl ? undefined : await stage.start((port) => helper('sandbox', port));
const options = sandbox ? { ...given, tuchaUrl: sandbox.url, tuchaPid: sandbox.pid } : given;
const upstream = sandbox ? 'the sandbox, NOT a real Tucha (TUCHA_TEST_URL is not set)' : 'a real Tucha';
console.log(`Measured on ${upstream}${scale < 1 ? `, at ${scale} of the full sizes` : ''}.`);
console.log(`${cpus().length} × ${cpus()[0].model}, ${sizeInWords(totalmem())} of memory, Node ${process.version}.\n`);

const findings: Finding[] = [];
const usual = Object.keys({ ...USUAL_ROWS, ...(options.tuchaDb && LIVED_IN_ROWS) });
for (const name of positionals.length > 0 ? positionals : usual) {
  const found = await run(name, options);
  for (const finding of found) console.error(`  ${lineOf(finding)}`);
  findings.push(...found);
}
console.log(tableOf(findings));
await agent.close();
await stage.close();
