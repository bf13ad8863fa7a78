import { parseArgs } from 'node:util';

const USAGE = `Usage: npm run soak -- [options]

Runs on the throw-away Tucha that TUCHA_TEST_URL names, or else on the sandbox.

  --seconds N              how long the clients work (default 600, at most 86400)
  --kills N                how often a gateway gets kill -9 (default: once for every 25 seconds)
  --late-calls N           how often a write is cut off and delivered later (default: as for kills)
  --tucha-db FILE          that Tucha's database: one account is then the benchmark's, with 100,024 files
  --nodes N                how many gateways (default 1); two or more share a throw-away PostgreSQL
  --chunk-files-over SIZE  DAV_CHUNK_FILES_OVER for the gateways, such as 1KiB
  --seed N                 for the clients' requests (default 1)`;

export interface SoakOptions {
  readonly seconds: number;
  readonly kills: number;
  readonly lateCalls: number;
  readonly tuchaDb?: string;
  readonly nodes: number;
  readonly chunkFilesOver?: string;
  readonly seed: number;
}

function whole(name: string, text: string | undefined, fallback: number, least: number, most: number): number {
  const value = Number(text ?? fallback);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new Error(`--${name} must be a whole number from ${least} to ${most}.`);
}

export function readOptions(): SoakOptions {
  const text = { type: 'string' } as const;
  try {
    const { values } = parseArgs({
      options: {
        seconds: text,
        kills: text,
        'late-calls': text,
        'tucha-db': text,
        nodes: text,
        seed: text,
        'chunk-files-over': text,
        help: { type: 'boolean' },
      },
    });
    if (values.help) {
      console.log(USAGE);
      process.exit(0);
    }
    const seconds = whole('seconds', values.seconds, 600, 1, 86_400);
    return {
      seconds,
      kills: whole('kills', values.kills, Math.floor(seconds / 25), 0, seconds),
      lateCalls: whole('late-calls', values['late-calls'], Math.floor(seconds / 25), 0, seconds),
      tuchaDb: values['tucha-db'],
      nodes: whole('nodes', values.nodes, 1, 1, 4),
      seed: whole('seed', values.seed, 1, 0, 2 ** 20),
      chunkFilesOver: values['chunk-files-over'],
    };
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}
