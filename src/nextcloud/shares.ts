import { z } from 'zod';
import type { AskedTerms, OwnLinks, PlacedLink } from '../access/own-links.ts';
import { mayMakeLinks } from '../drive/index.ts';
import { parentOf } from '../drive/paths.ts';
import { contentTypeOf } from '../http/content-type.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { StoredLink } from '../state/index.ts';
import { badFields, methodNotAllowed, readForm, readJson } from '../web/json.ts';
import { linkJson } from '../web/link-json.ts';
import { drivePath } from '../web/parameters.ts';
import { userIdOf } from './address.ts';

// Nextcloud's share API, for public links that only read.

const LINK_TYPE = 3;
const READ = 1;
const WRITE = 2 | 4 | 8;

/** Form fields are always strings, while JSON fields may also be numbers or booleans. */
const text = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const path = z
  .string()
  .transform((typed) => `/${typed}`)
  .pipe(drivePath);

const FIELDS = z.object({
  path: path.optional(),
  shareType: text.optional(),
  permissions: text.transform(Number).optional(),
  hideDownload: text.optional(),
  password: z.string().max(1024).nullish(),
  // The link lasts until that day ends, in UTC.
  expireDate: z
    .string()
    .transform((date) => date.slice(0, 10))
    .pipe(z.union([z.iso.date(), z.literal('')]))
    .nullish(),
});
type Fields = z.output<typeof FIELDS>;

async function readFields(exchange: Exchange): Promise<Fields> {
  if (exchange.request.headers['content-type']?.includes('json')) return readJson(exchange, FIELDS);
  const parsed = FIELDS.safeParse(Object.fromEntries([...exchange.query, ...(await readForm(exchange))]));
  if (!parsed.success) throw badFields(parsed.error, 'The form');
  return parsed.data;
}

/** A numeric id for the link. The Android app reads share ids as 32-bit numbers. */
function shareIdOf({ id }: StoredLink): string {
  return String((Number.parseInt(id.slice(0, 8), 16) % (2 ** 31 - 1)) + 1);
}

/** The placeholder that apps get instead of a link's password. The iOS app sends it back with each change. */
function maskOf({ id }: StoredLink): string {
  return `set-${id}`;
}

/**
 * Converts share fields to link terms. Refuses restrictions that cannot be honoured, so visitors never get too much.
 */
function termsOf({ permissions = READ, hideDownload, password, expireDate }: Fields, link?: StoredLink): AskedTerms {
  if (!(permissions & READ)) throw new HttpError(400, 'Make a link that only takes files in the web page.');
  if (hideDownload === 'true' || hideDownload === '1') throw new HttpError(400, 'A link cannot hide its download.');
  return {
    password: link && password === maskOf(link) ? undefined : password === '' ? null : password,
    expires: typeof expireDate === 'string' ? (expireDate ? Date.parse(`${expireDate}T23:59:59Z`) : null) : expireDate,
  };
}

function describe(exchange: Exchange, placed: PlacedLink): object {
  const { url, path, kind, expires } = linkJson(exchange, placed);
  const { link, secret } = placed;
  const [owner, { account }] = [userIdOf(exchange.drive), exchange.drive];
  return {
    // The Android app needs the id first.
    id: shareIdOf(link),
    share_type: LINK_TYPE,
    uid_owner: owner,
    uid_file_owner: owner,
    displayname_owner: account,
    displayname_file_owner: account,
    permissions: READ,
    can_edit: true,
    can_delete: true,
    stime: Math.floor(link.created / 1000),
    expiration: expires?.slice(0, 19).replace('T', ' ') ?? null,
    password: link.password ? maskOf(link) : null,
    item_type: kind,
    mimetype: kind === 'file' ? contentTypeOf(path) : 'httpd/unix-directory',
    path,
    token: secret,
    url,
  };
}

async function list(exchange: Exchange, links: OwnLinks): Promise<object> {
  const { query } = exchange;
  if (query.get('shared_with_me') === 'true') return [];
  const wanted = query.has('path') ? path.parse(query.get('path')).normalize() : undefined;
  const placeOf = (at: string): string => (query.get('subfiles') === 'true' ? parentOf(at) : at).normalize();
  const found = await links.working((at, { drop }) => !drop && (wanted === undefined || placeOf(at) === wanted));
  return found.map((link) => describe(exchange, link));
}

async function create(exchange: Exchange, links: OwnLinks): Promise<object> {
  if (!mayMakeLinks(exchange.drive.scope))
    throw new HttpError(403, 'Only a sign-in that may change all files can make links.');
  const fields = await readFields(exchange);
  if (fields.shareType !== String(LINK_TYPE))
    throw new HttpError(400, 'An app can only make links. Invite people in the web page.');
  if (fields.path === undefined) throw new HttpError(400, 'path: it is missing.');
  return describe(exchange, await links.create(fields.path, termsOf(fields)));
}

/** Serves the share API, and returns the data for the OCS envelope. `id`, if given, selects one link. */
export async function serveShares(exchange: Exchange, links: OwnLinks, id: string | undefined): Promise<object> {
  const { method } = exchange.request;
  if (id === undefined) {
    if (method !== 'GET' && method !== 'POST') throw methodNotAllowed('GET', 'POST');
    return (method === 'GET' ? list : create)(exchange, links);
  }
  const [found, twin] = await links.working((_, link) => !link.drop && shareIdOf(link) === id);
  if (!found) throw new HttpError(404, 'There is no such link.');
  if (twin) throw new HttpError(409, 'Two links have this number. Change them in the web page.');
  if (method === 'GET') return [describe(exchange, found)];
  if (method === 'DELETE') return links.revoke(found.secret).then(() => []);
  if (method !== 'PUT') throw methodNotAllowed('GET', 'PUT', 'DELETE');
  const fields = await readFields(exchange);
  if ((fields.permissions ?? READ) & WRITE) throw new HttpError(400, 'A link cannot let its visitors change files.');
  return describe(exchange, await links.change(found.secret, termsOf(fields, found.link)));
}
