import type { IncomingMessage, ServerResponse } from 'node:http';
import { escapeHtml } from '../http/html.ts';
import { languageOf, sendPlainPage } from './plain-page.ts';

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

interface Form {
  /** The HTTP status of the failed attempt, if any. */
  readonly status?: number;
  readonly email?: string;
  readonly action?: string;
}

/** Sends the sign-in form in place of the requested page. It posts back to that URL by default, and needs no script. */
export function sendSignInPage(
  request: IncomingMessage,
  response: ServerResponse,
  { status, email = '', action }: Form = {},
): void {
  const text = languageOf(request) === 'ru' ? RU : EN;
  const main = `<form method="post"${action ? ` action="${escapeHtml(action)}"` : ''}>
<h1>${text.title}</h1>
${status ? `<p role="alert">${text.refusals[status] ?? text.unavailable}</p>` : ''}
<label>${text.email}<input name="email" value="${escapeHtml(email)}" inputmode="email" autocomplete="username" autocapitalize="off" required autofocus></label>
<label>${text.password}<input name="password" type="password" autocomplete="current-password" required></label>
<button>${text.submit}</button>
</form>`;
  sendPlainPage(request, response, { status: status ?? 401, title: text.title, main });
}
