import { randomBytes } from 'node:crypto';
import type { Exchange } from '../dav/exchange.ts';
import { assetUrl } from './assets.ts';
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

function attribute(text: string): string {
  return text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** The same few lines for every folder. The script fetches the listing. */
export async function sendShell(exchange: Exchange, status: number): Promise<void> {
  const { drive, base, origin, response } = exchange;
  const { right, delegated } = drive.scope;
  const session: PageSession = { account: drive.account, right, delegated, base, address: origin + base };
  const nonce = randomBytes(16).toString('base64');
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1, viewport-fit=cover">
<meta name="color-scheme" content="light dark">
<title>Tucha</title>
<link rel="icon" href="${attribute(await assetUrl(exchange, 'icon.svg'))}">
<link rel="stylesheet" nonce="${nonce}" href="${attribute(await assetUrl(exchange, 'style.css'))}">
<script type="module" nonce="${nonce}" src="${attribute(await assetUrl(exchange, 'main.js'))}"></script>
<body data-session="${attribute(JSON.stringify(session))}">
<noscript><p>This page needs JavaScript. A WebDAV client can open the same address without it.</p>
<p lang="ru">Этой странице нужен JavaScript. Клиент WebDAV откроет тот же адрес и без него.</p></noscript>
`;
  response.writeHead(status, {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': Buffer.byteLength(html),
    'Content-Security-Policy': policyOf(nonce),
    'Cache-Control': 'no-store',
    'Referrer-Policy': 'same-origin',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(html);
}
