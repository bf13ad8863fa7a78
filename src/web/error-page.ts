import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpError } from '../http/errors.ts';
import { escapeHtml } from '../http/html.ts';
import { languageOf, sendNotice } from './plain-page.ts';

const EN = {
  title: 'This cannot be opened',
  gone: 'It is not there any more.',
  down: 'The server is down or busy. Try again in a moment.',
  refused: 'The server has refused it.',
  top: 'Go to the files',
};
const RU: typeof EN = {
  title: 'Не удалось открыть',
  gone: 'Этого больше нет.',
  down: 'Сервер недоступен или занят. Повторите чуть позже.',
  refused: 'Сервер отклонил запрос.',
  top: 'К файлам',
};

/** Sends a browser an HTML error page, with a link to the top folder at `base`. */
export function sendErrorPage(
  request: IncomingMessage,
  response: ServerResponse,
  { status, message }: HttpError,
  base: string,
): void {
  const text = languageOf(request) === 'ru' ? RU : EN;
  const general = status === 404 ? text.gone : status >= 500 ? text.down : text.refused;
  const more = `<p><a href="${escapeHtml(base)}/">${text.top}</a></p>`;
  sendNotice(request, response, status, [text.title, text === EN ? escapeHtml(message) : general], more);
}
