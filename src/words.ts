// How names are searched and filtered. The database stores folded names, so a change to `fold` needs a migration.

/** Letters that Unicode does not take apart. */
const PLAIN: Readonly<Record<string, string>> = { ς: 'σ', ı: 'i', ł: 'l', ø: 'o', đ: 'd', ß: 'ss', æ: 'ae', œ: 'oe' };
const SEPARATORS = /[\s\p{P}]+/gu;

/** Without case, accents, spaces and punctuation. */
export function fold(text: string): string {
  return wordsOf(text).join('');
}

/** A name matches if its folded form holds each of these. */
export function wordsOf(text: string): string[] {
  const isAscii = /^[ -~]*$/.test(text);
  const plain = isAscii
    ? text.toLowerCase()
    : text
        .normalize('NFKD')
        .toLowerCase()
        // Й is a letter of its own.
        .replaceAll('и\u0306', 'й')
        .replace(/\p{Mn}/gu, '')
        .replace(/[ςıłøđßæœ]/g, (letter) => PLAIN[letter] as string);
  return plain.split(SEPARATORS).filter(Boolean);
}

/** A text of nothing but punctuation is looked for as it is. */
export function matcherOf(text: string): (name: string) => boolean {
  const words = wordsOf(text);
  return (name) => {
    const folded = fold(name);
    return words.length > 0 ? words.every((word) => folded.includes(word)) : name.includes(text.trim());
  };
}
