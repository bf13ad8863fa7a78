// A file of its own, which only the Connect view fetches.

export { encode as qrCodeOf } from 'uqr';
export { guidesEn as en } from './text/guides-en.ts';
export { guidesRu as ru } from './text/guides-ru.ts';
