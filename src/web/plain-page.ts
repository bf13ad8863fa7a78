import { hash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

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
[role=alert] { padding: 10px 12px; border-radius: 10px; background: #fdecea; color: #a3190f }`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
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

export function languageOf({ headers }: IncomingMessage): 'en' | 'ru' {
  return /\b(en|ru)\b/.exec(headers['accept-language'] ?? '')?.[1] === 'ru' ? 'ru' : 'en';
}

/** A page of one question or sentence. It needs no script or asset, which only those who are let in get. */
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
): void {
  sendPlainPage(request, response, { status, title, main: `<section><h1>${title}</h1><p>${sentence}</p></section>` });
}
