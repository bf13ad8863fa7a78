import * as kinds from './kinds.ts';

export interface Setting<Value = unknown> {
  /** The environment variable. Its flag is the same in lower case, without `DAV_`. */
  readonly env: string;
  readonly kind: kinds.Kind<Value>;
  readonly help: string;
  /** The default, as the text that the environment variable would hold. */
  readonly default?: string;
  /** The value shown in `.env.example` if there is no default. */
  readonly example?: string;
}

const port = kinds.integer(0, 65_535, 'PORT');

/** Every setting, declared once: validation, `--help`, `.env.example` and the reference all come from here. */
export const SETTINGS = {
  tuchaUrl: {
    env: 'TUCHA_URL',
    kind: kinds.tuchaUrl,
    example: 'http://localhost:8081',
    help: 'The address of your Tucha server. Without it, the gateway runs a demo on an embedded sandbox.',
  },
  host: { env: 'DAV_HOST', kind: kinds.host, default: '127.0.0.1', help: 'The address to listen on.' },
  port: { env: 'DAV_PORT', kind: port, default: '4918', help: 'The port to listen on. 0 picks a free one.' },
  dataDir: {
    env: 'DAV_DATA_DIR',
    kind: kinds.localPath('FOLDER'),
    default: 'data',
    help: 'The folder for the SQLite database, the key, and uploads in progress.',
  },
  logLevel: {
    env: 'DAV_LOG_LEVEL',
    kind: kinds.oneOf('debug', 'info', 'warn', 'error', 'silent'),
    default: 'info',
    help: 'How much to log. Requests are logged at info, failed sign-ins at warn.',
  },
  tlsCert: {
    env: 'DAV_TLS_CERT',
    kind: kinds.localPath('FILE'),
    example: '/etc/tucha-dav/fullchain.pem',
    help: 'A PEM certificate chain, to serve HTTPS. Reloaded when it changes.',
  },
  tlsKey: {
    env: 'DAV_TLS_KEY',
    kind: kinds.localPath('FILE'),
    example: '/etc/tucha-dav/privkey.pem',
    help: 'The PEM private key of that certificate.',
  },
  publicUrl: {
    env: 'DAV_PUBLIC_URL',
    kind: kinds.webUrl('https://files.example.com'),
    example: 'https://files.example.com',
    help: 'The address that clients use, if a proxy stands in between. A path in it is the prefix.',
  },
  prefix: { env: 'DAV_PREFIX', kind: kinds.urlPrefix, example: '/dav', help: 'The path to serve the files under.' },
  trustedProxies: {
    env: 'DAV_TRUSTED_PROXIES',
    kind: kinds.networks,
    example: 'loopback',
    help: 'The proxies whose X-Forwarded-For, -Proto and -Host count: addresses, ranges, loopback or uniquelocal.',
  },
  corsOrigins: {
    env: 'DAV_CORS_ORIGINS',
    kind: kinds.origins,
    example: 'https://app.keeweb.info',
    help: 'The web apps that may use the gateway from a browser, with a password of their own.',
  },
  idleSeconds: {
    env: 'DAV_IDLE_SECONDS',
    kind: kinds.seconds(0.1),
    default: '60',
    help: 'How long a client may stay silent, or leave an answer unread, before it is dropped.',
  },
  shutdownSeconds: {
    env: 'DAV_SHUTDOWN_SECONDS',
    kind: kinds.seconds(0),
    default: '30',
    help: 'How long work in flight may go on after SIGTERM.',
  },
  allowedAccounts: {
    env: 'DAV_ALLOWED_ACCOUNTS',
    kind: kinds.accounts,
    example: 'user@example.com,@example.org',
    help: 'Only these may sign in: emails, spelled as in Tucha, and whole domains.',
  },
  readOnly: { env: 'DAV_READ_ONLY', kind: kinds.onOff, default: 'false', help: 'Refuse every change to files.' },
  blocklistFile: {
    env: 'DAV_BLOCKLIST_FILE',
    kind: kinds.localPath('FILE'),
    example: '/etc/tucha-dav/blocklist.txt',
    help: 'Content to refuse: on each line a Tucha hash and a reason. Reloaded when it changes.',
  },
  finderFiles: {
    env: 'DAV_FINDER_FILES',
    kind: kinds.oneOf('tucha', 'local'),
    default: 'tucha',
    help: "Where Finder's .DS_Store and ._ files go: to Tucha, or (local) to the gateway's database.",
  },
  cacheSeconds: {
    env: 'DAV_CACHE_SECONDS',
    kind: kinds.seconds(0),
    default: '5',
    help: 'How soon changes by other Tucha clients show. Raise it if the gateway is the only client.',
  },
  watchPercent: {
    env: 'DAV_WATCH_PERCENT',
    kind: kinds.integer(0, 100),
    default: '10',
    help: "How much of Tucha's time goes into looking for other clients' changes, while accounts are synced or searched.",
  },
  retrySeconds: {
    env: 'DAV_RETRY_SECONDS',
    kind: kinds.seconds(0),
    default: '20',
    help: 'How long one step is tried while Tucha is busy or down.',
  },
  lateSeconds: {
    env: 'DAV_LATE_SECONDS',
    kind: kinds.seconds(0),
    default: '120',
    help: 'How long a write that Tucha has not answered may still arrive. Changes that it could undo wait so long.',
  },
  historyDays: {
    env: 'DAV_HISTORY_DAYS',
    kind: kinds.integer(1, 36_500, 'DAYS'),
    default: '30',
    help: 'How long the earlier versions of files, and the log of changes, are kept.',
  },
  uploadBudget: {
    env: 'DAV_UPLOAD_BUDGET',
    kind: kinds.size('1KiB'),
    default: '1GiB',
    help: 'How many bytes may be on their way to Tucha, which holds each upload in memory.',
  },
  chunkFilesOver: {
    env: 'DAV_CHUNK_FILES_OVER',
    kind: kinds.sizeOrOff('1KiB'),
    default: '2GiB',
    help: 'Larger files are stored as chunks. With off, none is written so, and those that exist stay readable.',
  },
  writePipeline: {
    env: 'DAV_WRITE_PIPELINE',
    kind: kinds.integer(1, 256),
    default: '16',
    help: 'How many writes go to Tucha on one connection ahead of their answers. Use 1 if a proxy reorders them.',
  },
  databaseUrl: {
    env: 'DAV_DATABASE_URL',
    kind: kinds.postgresUrl,
    example: 'postgres://tucha_dav:password@localhost/tucha_dav',
    help: 'A PostgreSQL database to use instead of SQLite. Several gateways may share it.',
  },
  secretKey: {
    env: 'DAV_SECRET_KEY',
    kind: kinds.secretKey,
    // Left empty, as somebody would use an example as their real key.
    example: '',
    help: 'The key for links and team folders, the same on all nodes. Without it, gateway.key in the data folder is used.',
  },
  adminPort: {
    env: 'DAV_ADMIN_PORT',
    kind: port,
    example: '4919',
    help: 'The port for /healthz, /readyz, /metrics and /status. Without it they are off.',
  },
  adminHost: {
    env: 'DAV_ADMIN_HOST',
    kind: kinds.host,
    default: '127.0.0.1',
    help: 'The address for that port. It has no sign-in, so keep it private.',
  },
} as const satisfies Record<string, Setting>;

export type SettingName = keyof typeof SETTINGS;

export const ALL_SETTINGS = Object.entries(SETTINGS) as [SettingName, Setting][];

export function flagOf(setting: Setting): string {
  return setting.env.replace(/^DAV_/, '').toLowerCase().replaceAll('_', '-');
}

/** Whether a name looks like a setting but is not one, such as `DAV_READONLY`. `TUCHA_TEST_` is for the test suites. */
export function isUnknownVariable(name: string): boolean {
  return /^(DAV|TUCHA(?!_TEST_))_/.test(name) && !ALL_SETTINGS.some(([, { env }]) => env === name);
}
