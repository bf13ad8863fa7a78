const SAMPLE_PAIRS = 512;

/** Without a mark, UTF-16 shows by its high bytes: 0 for Latin letters and 4 for Cyrillic, which no other text has. */
function utf16Of(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, 2 * SAMPLE_PAIRS);
  const isHigh = (side: number): boolean =>
    sample.filter((byte, at) => at % 2 === side && (byte === 0 || byte === 4)).length > sample.length / 4;
  if (isHigh(1)) return 'utf-16le';
  return isHigh(0) ? 'utf-16be' : undefined;
}

/** What is no Unicode is most likely Windows' Cyrillic. If the text `isCut`, its last character may be too. */
export function decodeText(buffer: ArrayBuffer, isCut: boolean): string {
  const utf16 = utf16Of(new Uint8Array(buffer));
  try {
    return new TextDecoder(utf16 ?? 'utf-8', { fatal: !utf16 }).decode(buffer, { stream: isCut });
  } catch {
    return new TextDecoder('windows-1251').decode(buffer);
  }
}
