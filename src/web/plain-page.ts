import { hash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import Negotiator from 'negotiator';
import { asksForHtml, cookieIn } from '../http/headers.ts';
import { LANGUAGE_COOKIE } from './wire.ts';

const STYLE = `
body { display: grid; place-items: center; min-height: 90dvh; margin: 0; font: 1rem system-ui, sans-serif }
form, section { display: grid; gap: 16px; width: min(20rem, 88vw) }
h1, p { margin: 0 }
h1 { font-size: 1.5rem }
label { display: grid; gap: 6px }
input, button { padding: 10px 12px; border: 1px solid GrayText; border-radius: 10px; font: inherit }
button { border: 0; background: #1f5fd6; color: #fff; font-weight: 600; cursor: pointer }
button + button { border: 1px solid GrayText; background: none; color: inherit }
p { overflow-wrap: anywhere }
[aria-busy] button { opacity: .6; cursor: progress }
[role=alert] { padding: 10px 12px; border-radius: 10px; background: #fdecea; color: #a3190f }`;

/** An optional script that keeps Back, Reload and a second click from submitting a form again. */
const SCRIPT = `history.replaceState(null, '', location.href);
let isSent;
onsubmit = () => !isSent && (isSent = document.body.ariaBusy = 'true');
onpageshow = () => { isSent = document.body.ariaBusy = null };`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
  `script-src 'sha256-${hash('sha256', SCRIPT, 'base64')}'`,
  'img-src data:',
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
].join('; ');

interface Page {
  readonly status: number;
  readonly title: string;
  /** HTML. */
  readonly main: string;
}

/** The language chosen in the web page, or else the browser's preferred language. */
export function languageOf(request: IncomingMessage): 'en' | 'ru' {
  return (cookieIn(request, LANGUAGE_COOKIE) ?? new Negotiator(request).language(['en', 'ru'])) === 'ru' ? 'ru' : 'en';
}

/** Sends a small self-contained page. It uses no assets, as those require a sign-in. */
export function sendPlainPage(request: IncomingMessage, response: ServerResponse, page: Page): void {
  const html = `<!doctype html>
<html lang="${languageOf(request)}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${page.title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<main>${page.main}</main>
<script>${SCRIPT}</script>
`;
  response.writeHead(page.status, {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': Buffer.byteLength(html),
    'WWW-Authenticate': 'Cookie realm="Tucha"',
    'Content-Security-Policy': POLICY,
    'Cache-Control': 'no-store',
    'Referrer-Policy': response.getHeader('Referrer-Policy') ?? 'same-origin',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(html);
}

export function sendNotice(
  request: IncomingMessage,
  response: ServerResponse,
  status: number,
  [title = '', sentence]: readonly string[],
  more = '',
): void {
  sendPlainPage(request, response, {
    status,
    title,
    main: `<section><h1>${title}</h1><p>${sentence}</p>${more}</section>`,
  });
}

/** Whether the request is a browser navigation. Many other clients accept HTML too, but need the Basic challenge. */
export function isPageLoad(request: IncomingMessage): boolean {
  const { method, headers } = request;
  const isNavigation = headers['sec-fetch-mode'] === 'navigate' || headers['upgrade-insecure-requests'] === '1';
  return isNavigation && (method === 'GET' || method === 'POST') && asksForHtml(request);
}
