// How names are searched and filtered. The database stores folded names, so a change to `fold` needs a migration.

/** Plain spellings of the letters that Unicode normalization does not decompose. */
const PLAIN: Readonly<Record<string, string>> = { ς: 'σ', ı: 'i', ł: 'l', ø: 'o', đ: 'd', ß: 'ss', æ: 'ae', œ: 'oe' };
const SEPARATORS = /[\s\p{P}]+/gu;

/** Returns the text in lower case, without accents, spaces and punctuation. */
export function fold(text: string): string {
  return wordsOf(text).join('');
}

/** Splits text into folded words. A name matches a query if the folded name contains every word of the query. */
export function wordsOf(text: string): string[] {
  const isAscii = /^[ -~]*$/.test(text);
  const plain = isAscii
    ? text.toLowerCase()
    : text
        .normalize('NFKD')
        .toLowerCase()
        // Recompose й, which is a letter of its own and not an accented и.
        .replaceAll('и\u0306', 'й')
        .replace(/\p{Mn}/gu, '')
        .replace(/[ςıłøđßæœ]/g, (letter) => PLAIN[letter] as string);
  return plain.split(SEPARATORS).filter(Boolean);
}

/** Returns a test of whether a name matches the query `text`. A query of only punctuation is matched literally. */
export function matcherOf(text: string): (name: string) => boolean {
  const words = wordsOf(text);
  return (name) => {
    const folded = fold(name);
    return words.length > 0 ? words.every((word) => folded.includes(word)) : name.includes(text.trim());
  };
}
