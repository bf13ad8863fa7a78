import { recall, remember } from '../preferences.ts';
import { en, type Text } from './en.ts';
import { ru } from './ru.ts';

const preferred = [recall('language') ?? '', ...navigator.languages].find((tag) => /^(en|ru)\b/.test(tag));

export const language: 'en' | 'ru' = preferred?.startsWith('ru') ? 'ru' : 'en';
export const t: Text = language === 'ru' ? ru : en;

export function switchLanguage(): void {
  remember('language', t.otherLanguage.code);
  location.reload();
}
