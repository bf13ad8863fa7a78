import { BlockList, isIP } from 'node:net';
import { urlPrefix } from './config/kinds.ts';
import { ALL_SETTINGS, type SETTINGS, type Setting, type SettingName } from './config/settings.ts';
import { UsageError } from './usage-error.ts';

type Declared = typeof SETTINGS;
type ValueOf<Name extends SettingName> = Declared[Name] extends Setting<infer Value> ? Value : never;

/** The settings, checked, with their defaults filled in. */
export type Config = {
  readonly [Name in SettingName]: Declared[Name] extends { default: string }
    ? ValueOf<Name>
    : ValueOf<Name> | undefined;
};

/** The settings in camelCase, each as a value or as the text that its environment variable would hold. */
export type GatewayOptions = { readonly [Name in SettingName]?: ValueOf<Name> | string };

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, '$1');
  return address.toLowerCase() === 'localhost' || LOOPBACK.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4');
}

export const IN_THE_CLEAR =
  'Passwords cross the network in the clear. Set DAV_TLS_CERT and DAV_TLS_KEY, or use a proxy.';

/** Whether the gateway serves plain HTTP beyond this machine, with no sign of a proxy that adds HTTPS. */
export function sendsPasswordsInClear({ host, tlsCert, trustedProxies, publicUrl }: Config): boolean {
  if (tlsCert || isLoopback(host)) return false;
  return publicUrl ? !publicUrl.startsWith('https:') : !trustedProxies;
}

function quoted(text: string, isSecret?: boolean): string {
  // A mistyped URL may hold a password.
  return isSecret || /:.*@|password=/i.test(text) ? 'not valid' : JSON.stringify(text);
}

function textOf(value: unknown): string {
  // An empty array must fail validation. As an empty string it would count as unset, and turn an allow-list off.
  return Array.isArray(value) && value.length === 0 ? '[]' : String(value ?? '').trim();
}

function prefixOf(publicUrl: string): string | undefined {
  return urlPrefix.schema.safeParse(new URL(publicUrl).pathname).data;
}

function* conflictsIn(config: Config): Generator<string> {
  if (!config.tuchaUrl && !isLoopback(config.host)) {
    yield `TUCHA_URL is not set, and the demo, whose password is public, will not listen on ${config.host}. ` +
      'Set TUCHA_URL to your Tucha server, or DAV_HOST to 127.0.0.1.';
  }
  if (!config.tuchaUrl && config.databaseUrl) {
    yield 'TUCHA_URL is not set, and the demo keeps out of a real database. Set TUCHA_URL, or unset DAV_DATABASE_URL.';
  }
  if (Boolean(config.tlsCert) !== Boolean(config.tlsKey)) yield 'Set both DAV_TLS_CERT and DAV_TLS_KEY, or neither.';
  if (config.adminPort && config.adminPort === config.port) yield 'DAV_ADMIN_PORT must differ from DAV_PORT.';
  const publicPrefix = config.publicUrl ? prefixOf(config.publicUrl) : '';
  if (publicPrefix === undefined) yield `The path of DAV_PUBLIC_URL must be ${urlPrefix.expects}.`;
  if (publicPrefix && config.prefix && publicPrefix !== config.prefix) {
    yield `DAV_PUBLIC_URL has the path ${publicPrefix}, but DAV_PREFIX is ${config.prefix}. Make them the same.`;
  }
}

/**
 * Validates the options and fills in defaults. An empty value counts as unset. Throws one `UsageError` that names every
 * bad setting.
 */
export function resolveConfig(options: GatewayOptions): Config {
  const known = new Set<string>(ALL_SETTINGS.map(([name]) => name));
  const problems = Object.keys(options).flatMap((name) => (known.has(name) ? [] : `There is no setting "${name}".`));
  const values: Record<string, unknown> = {};
  for (const [name, { env, kind, default: fallback }] of ALL_SETTINGS) {
    const text = textOf(options[name]) || fallback;
    if (text === undefined) continue;
    const parsed = kind.schema.safeParse(text);
    if (parsed.success) values[name] = parsed.data;
    else problems.push(`${env} is ${quoted(text, kind.isSecret)}. It must be ${kind.expects}.`);
  }
  const config = values as Config;
  if (problems.length === 0) problems.push(...conflictsIn(config));
  if (problems.length > 0) throw new UsageError(problems.join('\n'));
  return { ...config, prefix: config.prefix || (config.publicUrl && prefixOf(config.publicUrl)) };
}
