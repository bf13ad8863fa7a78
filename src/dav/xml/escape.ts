export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';
export const XML_TYPE = 'application/xml; charset=utf-8';

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

// Both patterns also match characters outside XML 1.0's `Char`, which cannot be written even as references.
const UNSAFE_IN_TEXT = /[&<>]|[^\t\n -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;
const UNSAFE_IN_ATTRIBUTE = /[&<>"]|[^ -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

function replacement(character: string): string {
  return ENTITIES[character] ?? '\uFFFD';
}

export function escapeText(text: string): string {
  return text.replace(UNSAFE_IN_TEXT, replacement);
}

export function escapeAttribute(text: string): string {
  return text.replace(UNSAFE_IN_ATTRIBUTE, replacement);
}
