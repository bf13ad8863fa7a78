import type { IncomingMessage, ServerResponse } from 'node:http';
import { escapeHtml } from '../http/html.ts';
import { languageOf, sendNotice, sendPlainPage } from '../web/plain-page.ts';

const EN = {
  question: 'Let this device in?',
  terms: (account: string): string =>
    `It will be able to read, change and delete all files of ${account}. Allow it only if you have just begun this yourself.`,
  allow: 'Allow',
  deny: 'Deny',
  switch: 'Use another account',
  allowed: ['The device is let in', 'You can close this page. To take its access back, revoke it under Passwords.'],
  denied: ['The device is not let in', 'You can close this page.'],
  over: ['This request is over', 'It has expired, or was answered already. Start again on the device.'],
  delegated: ['This needs your own password', 'You are signed in with an app password.'],
};

const RU: typeof EN = {
  question: 'Разрешить вход этому устройству?',
  terms: (account) =>
    `Оно сможет читать, изменять и удалять все файлы ${account}. Разрешайте, только если вы сами только что начали вход.`,
  allow: 'Разрешить',
  deny: 'Запретить',
  switch: 'Войти в другую учётную запись',
  allowed: ['Вход разрешён', 'Эту страницу можно закрыть. Отозвать доступ можно в разделе «Пароли».'],
  denied: ['Вход запрещён', 'Эту страницу можно закрыть.'],
  over: ['Запрос больше не действует', 'Его срок истёк, или на него уже ответили. Начните вход на устройстве заново.'],
  delegated: ['Нужен ваш собственный пароль', 'Вы вошли с паролем приложения.'],
};

const STATUSES = { allowed: 200, denied: 200, over: 404, delegated: 403 };

export function sendDeviceQuestion(
  request: IncomingMessage,
  response: ServerResponse,
  { name, account, signIn }: Record<'name' | 'account' | 'signIn', string>,
): void {
  const text = languageOf(request) === 'ru' ? RU : EN;
  const main = `<form method="post" action="?answer=allow&amp;as=${signIn}">
<h1>${text.question}</h1>
<p><strong><bdi>${escapeHtml(name)}</bdi></strong></p>
<p>${text.terms(escapeHtml(account))}</p>
<button>${text.allow}</button>
<button formaction="?answer=deny&amp;as=${signIn}">${text.deny}</button>
<p><a href="?switch">${text.switch}</a></p>
</form>`;
  sendPlainPage(request, response, { status: 200, title: text.question, main });
}

export function sendDeviceOutcome(
  request: IncomingMessage,
  response: ServerResponse,
  outcome: keyof typeof STATUSES,
): void {
  const text = languageOf(request) === 'ru' ? RU : EN;
  sendNotice(
    request,
    response,
    STATUSES[outcome],
    text[outcome],
    outcome === 'delegated' ? `<p><a href="?switch">${text.switch}</a></p>` : '',
  );
}
