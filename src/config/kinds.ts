import { existsSync } from 'node:fs';
import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import proxyAddr from 'proxy-addr';
import { z } from 'zod';

/** A kind of value: how to read it from text, and what to tell someone who wrote it wrong. */
export interface Kind<Value> {
  /** The name shown for the value in `--help`. Absent for a boolean switch. */
  readonly placeholder?: string;
  /** Completes "It must be ...". */
  readonly expects: string;
  readonly schema: z.ZodType<Value, string>;
  /** If set, an invalid value is not echoed in the error message. */
  readonly isSecret?: boolean;
}

export function integer(min: number, max: number, placeholder = 'N'): Kind<number> {
  const schema = z.string().regex(/^\d+$/).transform(Number).pipe(z.number().min(min).max(max));
  return { placeholder, expects: `a whole number from ${min} to ${max}`, schema };
}

export function seconds(min: number): Kind<number> {
  const schema = z
    .string()
    .regex(/^\d+(\.\d+)?$/)
    .transform(Number)
    .pipe(z.number().min(min).max(86_400));
  return { placeholder: 'SECONDS', expects: `a number of seconds from ${min} to 86400, such as 30 or 2.5`, schema };
}

export function oneOf<const Choice extends string>(...choices: Choice[]): Kind<Choice> {
  const schema = z.string().toLowerCase().pipe(z.enum(choices));
  return { placeholder: choices.join('|'), expects: `one of ${choices.join(', ')}`, schema };
}

export const onOff: Kind<boolean> = { expects: 'true or false', schema: z.stringbool() };

const QUOTED = /^["'“”„‘’«]\s*(.*?)\s*["'“”‘’»]$/su;
/** Invisible characters at the ends of a path that was copied from a web page or from Windows' properties dialog. */
const INVISIBLE_ENDS = /^[\s\p{Cf}]+|[\s\p{Cf}]+$/gu;

/**
 * Strips quotes and expands the home folder, as a shell would. A path that exists as written is kept, as it may already
 * hold state.
 */
function meantPath(text: string): string {
  if (existsSync(text)) return text;
  const bare = text.replace(INVISIBLE_ENDS, '').replace(QUOTED, '$1');
  return bare.replace(/^(?:~|\$HOME|\$\{HOME\}|%USERPROFILE%)(?=$|[/\\])/, () => homedir());
}

export function localPath(placeholder: string): Kind<string> {
  const schema = z
    .string()
    .regex(/^\P{Cc}+$/u)
    .transform(meantPath)
    .refine((path) => existsSync(path) || (path !== '' && !/^[~"'“”„‘’«]|["“”»]$|\$\{?[A-Z_]{2}|%\w+%/.test(path)))
    .transform((path) => resolve(path));
  const expects = 'a path with no variable or stray quote (put a Windows path in single quotes, or in none)';
  return { placeholder, expects, schema };
}

export const host: Kind<string> = {
  placeholder: 'ADDRESS',
  expects: 'an address of this machine with no port, such as 127.0.0.1, or 0.0.0.0 for all of them',
  schema: z
    .string()
    .transform((text) => text.replace(/^\[(.*)\]$/, '$1'))
    .refine((text) => isIP(text) !== 0 || z.regexes.hostname.test(text)),
};

const SIZE = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?)b?|b)?$/i;

function bytesOf(text: string): number {
  const [, amount, unit = '', binary] = SIZE.exec(text) ?? [];
  const power = unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0;
  return Math.floor(Number(amount) * (binary ? 1024 : 1000) ** power);
}

export function size(min: string): Kind<number> {
  const schema = z
    .string()
    .transform(bytesOf)
    .pipe(z.number().min(bytesOf(min)));
  return { placeholder: 'SIZE', expects: `a size of ${min} or more, such as 500MB or 2GiB`, schema };
}

export function sizeOrOff(min: string): Kind<number> {
  const { schema, expects } = size(min);
  const off = z
    .string()
    .regex(/^(off|infinity)$/i)
    .transform(() => Number.POSITIVE_INFINITY);
  return { placeholder: 'SIZE|off', expects: `${expects}, or off`, schema: off.or(schema) };
}

const webAddress = z
  .url({ protocol: /^https?$/ })
  .transform((text) => new URL(text))
  .refine((url) => !(url.username || url.password || url.search || url.hash))
  .transform((url) => url.origin + url.pathname.replace(/\/+$/, ''));

export function webUrl(example: string): Kind<string> {
  const expects = `an http:// or https:// address with no login or query, such as ${example}`;
  return { placeholder: 'URL', expects, schema: webAddress };
}

export const tuchaUrl: Kind<string> = {
  ...webUrl('http://localhost:8081'),
  schema: webAddress.transform((url) => url.replace(/\/api\/v2$/, '')),
};

export const postgresUrl: Kind<string> = {
  placeholder: 'URL',
  expects: 'an address such as postgres://user:password@host/database',
  schema: z.string().regex(/^postgres(ql)?:\/\/\S*$/),
};

export const secretKey: Kind<string> = {
  placeholder: 'KEY',
  expects: 'at least 32 random characters, such as `openssl rand -hex 32` prints',
  schema: z.string().min(32),
  isSecret: true,
};

/** Allows only characters that no client percent-encodes, so that a prefix has one spelling. */
export const urlPrefix: Kind<string> = {
  placeholder: 'PATH',
  expects: 'a path of letters, digits and - _ . ~, such as /dav',
  schema: z
    .string()
    .transform((text) => `/${text}`.replace(/\/+/g, '/').replace(/\/$/, ''))
    .pipe(z.string().regex(/^(\/(?!\.+(\/|$))[\w.~-]+)*$/)),
};

function listOf(isItem: (item: string) => boolean): z.ZodType<string[], string> {
  return z
    .string()
    .transform((text) => text.split(/[\s,;]+/).filter(Boolean))
    .refine((items) => items.length > 0 && items.every(isItem));
}

function isNetwork(text: string): boolean {
  try {
    return Boolean(proxyAddr.compile(text));
  } catch {
    return false;
  }
}

export const networks: Kind<string[]> = {
  placeholder: 'LIST',
  expects: 'a list of addresses, ranges such as 10.0.0.0/8, or the words loopback, linklocal and uniquelocal',
  schema: listOf((item) => /^[a-z]+$|[.:]/.test(item) && isNetwork(item)),
};

export const accounts: Kind<string[]> = {
  placeholder: 'LIST',
  expects: 'a list of emails and domains, such as user@example.com, @example.org',
  schema: listOf((item) => /^[^@*]*@[^@*]+$/.test(item)),
};

/**
 * Returns the origin as a browser sends it, without a default port or a slash. `URL.origin` would be "null" for an
 * app's custom scheme.
 */
function originOf(text: string): string {
  const { protocol, host } = new URL(text);
  return `${protocol}//${host}`;
}

export const origins: Kind<string[]> = {
  placeholder: 'LIST',
  expects: 'a list of origins with no path or *, such as https://app.example.com',
  schema: listOf((item) => /^[a-z][\w+.-]*:\/\/[^/*?#@]+\/?$/i.test(item) && URL.canParse(item)).transform((items) =>
    items.map(originOf),
  ),
};
