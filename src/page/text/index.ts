import { LANGUAGE_COOKIE } from '../../web/wire.ts';
import { en, type Text } from './en.ts';
import { ru } from './ru.ts';

/** The bundler sets it, and leaves the other language out. */
declare const LANGUAGE: 'en' | 'ru';

export const language: 'en' | 'ru' = LANGUAGE;
export const t: Text = LANGUAGE === 'ru' ? ru : en;

/** The gateway reads the cookie too, for its sign-in page. */
export function switchLanguage(): void {
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs HTTPS
  document.cookie = `${LANGUAGE_COOKIE}=${t.otherLanguage.code}; Path=/; Max-Age=31536000; SameSite=Lax`;
  location.reload();
}
