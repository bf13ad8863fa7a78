/** Undefined for a sentence that the table lacks. */
export function translate(sentence: string, table: Readonly<Record<string, string>>): string | undefined {
  for (const [english, translated] of Object.entries(table)) {
    const [start = '', end] = english.split('{}');
    if (end === undefined ? sentence === start : sentence.startsWith(start) && sentence.endsWith(end))
      return translated.replace('{}', () => sentence.slice(start.length, sentence.length - (end?.length ?? 0)));
  }
  return undefined;
}
