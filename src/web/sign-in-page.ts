import { hash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { escapeHtml } from '../dav/index.ts';

const EN = {
  title: 'Sign in to Tucha',
  email: 'Email',
  password: 'Password',
  submit: 'Sign in',
  refusals: {
    401: 'The email or password is wrong.',
    403: 'This account may not use this gateway. Ask its operator.',
    429: 'There were too many attempts. Try again in 10 minutes.',
  } as Record<number, string>,
  unavailable: 'Tucha is down or busy. Try again in a moment.',
};

const RU: typeof EN = {
  title: 'Вход в Tucha',
  email: 'Электронная почта',
  password: 'Пароль',
  submit: 'Войти',
  refusals: {
    401: 'Неверный адрес или пароль.',
    403: 'Этой учётной записи нельзя пользоваться шлюзом. Обратитесь к администратору.',
    429: 'Слишком много попыток. Повторите через 10 минут.',
  },
  unavailable: 'Сервер Tucha недоступен или занят. Повторите чуть позже.',
};

const STYLE = `
body { display: grid; place-items: center; min-height: 90dvh; margin: 0; font: 1rem system-ui, sans-serif }
form { display: grid; gap: 16px; width: min(20rem, 88vw) }
h1, p { margin: 0 }
h1 { font-size: 1.5rem }
label { display: grid; gap: 6px }
input, button { padding: 10px 12px; border: 1px solid GrayText; border-radius: 10px; font: inherit }
button { border: 0; background: #1f5fd6; color: #fff; font-weight: 600; cursor: pointer }
p { padding: 10px 12px; border-radius: 10px; background: #fdecea; color: #a3190f }`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
  'img-src data:',
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
].join('; ');

interface Failure {
  readonly status: number;
  readonly email: string;
}

/** It stands in for the page that was asked for, and its form goes back to that address. It needs no script. */
export function sendSignInPage(request: IncomingMessage, response: ServerResponse, failure?: Failure): void {
  const language = /\b(en|ru)\b/.exec(request.headers['accept-language'] ?? '')?.[1] ?? 'en';
  const text = language === 'ru' ? RU : EN;
  const html = `<!doctype html>
<html lang="${language}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${text.title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<main><form method="post">
<h1>${text.title}</h1>
${failure ? `<p role="alert">${text.refusals[failure.status] ?? text.unavailable}</p>` : ''}
<label>${text.email}<input name="email" value="${escapeHtml(failure?.email ?? '')}" inputmode="email" autocomplete="username" autocapitalize="off" required autofocus></label>
<label>${text.password}<input name="password" type="password" autocomplete="current-password" required></label>
<button>${text.submit}</button>
</form></main>
`;
  response.writeHead(failure?.status ?? 401, {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': Buffer.byteLength(html),
    'WWW-Authenticate': 'Cookie realm="Tucha"',
    'Content-Security-Policy': POLICY,
    'Cache-Control': 'no-store',
    'Referrer-Policy': 'same-origin',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(html);
}
