import { randomBytes } from 'node:crypto';
import { sendIndex } from '../dav/index.ts';
import { DriveError } from '../drive/errors.ts';
import type { Entry } from '../drive/types.ts';
import { toHttpError } from '../http/errors.ts';
import { escapeHtml } from '../http/html.ts';
import { assetUrl } from './assets.ts';
import { languageOf } from './plain-page.ts';
import type { WebExchange } from './route.ts';
import { signInIdOf } from './sign-in-id.ts';
import type { PageSession } from './wire.ts';

/** Scripts and styles go by nonce, not by `'self'`: users' own files are served from this origin too. */
function policyOf(nonce: string): string {
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "img-src 'self'",
    "media-src 'self'",
    "frame-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}

/**
 * Lists the folder, or returns no members with an error status, so that tools do not take a failure for an empty
 * folder.
 */
async function membersAndStatus({ request, drive, path, visited }: WebExchange): Promise<[Iterable<Entry>, number]> {
  if (visited && visited.kind !== 'folder') return [[], 200];
  try {
    return [request.method !== 'GET' && (await drive.stat(path)) ? [] : await drive.list(path), 200];
  } catch (error) {
    if (!(error instanceof DriveError) || error.kind === 'signed-out') throw error;
    return [[], toHttpError(error).status];
  }
}

/** Sends the web app's HTML. Its script fetches the listing; the embedded links are for clients without JavaScript. */
export async function sendShell(exchange: WebExchange): Promise<void> {
  const { drive, base, origin, canSignOut = false, visited } = exchange;
  const [members, status] = await membersAndStatus(exchange);
  const { right, delegated } = drive.scope;
  const account = visited ? '' : drive.account;
  const session: PageSession = {
    account,
    right,
    delegated,
    canSignOut,
    signIn: visited ? undefined : signInIdOf(drive),
    visited,
    base,
    address: origin + base,
  };
  const file = visited?.kind === 'file' ? `<p><a href="?v=0" download>${escapeHtml(visited.name)}</a></p>\n` : '';
  const language = languageOf(exchange.request);
  const nonce = randomBytes(16).toString('base64');
  const start = `<!doctype html>
<html lang="${language}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1, viewport-fit=cover">
<meta name="color-scheme" content="light dark">
<title>Tucha</title>
<link rel="icon" href="${escapeHtml(await assetUrl(exchange, 'icon.svg'))}">
<link rel="stylesheet" nonce="${nonce}" href="${escapeHtml(await assetUrl(exchange, 'style.css'))}">
<script type="module" nonce="${nonce}" src="${escapeHtml(await assetUrl(exchange, `main-${language}.js`))}"></script>
<body data-session="${escapeHtml(JSON.stringify(session))}">
<noscript><p>Without JavaScript, this page can only list and download.</p>
<p lang="ru">Без JavaScript здесь можно только смотреть и скачивать файлы.</p>
${file}`;
  return sendIndex(exchange, members, { status, policy: policyOf(nonce), start, end: '</noscript>\n' });
}
