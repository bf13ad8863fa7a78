import type { IncomingMessage, ServerResponse } from 'node:http';
import { languageOf, sendNotice, sendPlainPage } from './plain-page.ts';

const EN = {
  locked: 'This link has a password',
  password: 'Password',
  submit: 'Open',
  wrong: 'The password is wrong.',
  tooMany: 'There were too many attempts. Try again in 10 minutes.',
  gone: [
    'This link does not work',
    'It has expired or was revoked, or its file is gone. Ask its sender for a new one.',
  ],
  down: ['This link cannot be opened just now', 'The server is down or busy. Try again in a moment.'],
};

const RU: typeof EN = {
  locked: 'Ссылка защищена паролем',
  password: 'Пароль',
  submit: 'Открыть',
  wrong: 'Неверный пароль.',
  tooMany: 'Слишком много попыток. Повторите через 10 минут.',
  gone: ['Ссылка не работает', 'Её срок истёк, её отозвали или файла больше нет. Попросите у отправителя новую.'],
  down: ['Ссылку сейчас не открыть', 'Сервер недоступен или занят. Повторите чуть позже.'],
};

/** Sends a visitor's browser the password form (for 401 or 429), or a page that says why the link does not open. */
export function sendLinkRefusal(request: IncomingMessage, response: ServerResponse, status: number): void {
  const text = languageOf(request) === 'ru' ? RU : EN;
  if (status !== 401 && status !== 429)
    return void sendNotice(request, response, status, status < 500 ? text.gone : text.down);
  const main = `<form method="post">
<h1>${text.locked}</h1>
${request.method === 'POST' ? `<p role="alert">${status === 429 ? text.tooMany : text.wrong}</p>` : ''}
<label>${text.password}<input name="password" type="password" autocomplete="off" required autofocus></label>
<button>${text.submit}</button>
</form>`;
  sendPlainPage(request, response, { status, title: text.locked, main });
}
