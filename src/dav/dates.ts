/** Times are Unix seconds. The date formats have room for the years 1 to 9999. */
const EARLIEST = -62_135_596_800;
const LATEST = 253_402_300_799;

const HTTP_DATE =
  /^(?:[a-z]{3,9}, )?\d\d?[ -][a-z]{3}[ -]\d{2,4} \d\d:\d\d:\d\d (?:GMT|UTC?|Z|(?:GMT|UTC)? ?[+-]\d\d:?\d\d)$/i;
const ASCTIME = /^[a-z]{3} [a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/i;
const ISO_DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d(?::?\d\d)?)$/i;

function inRange(seconds: number): number | undefined {
  return seconds >= EARLIEST && seconds <= LATEST ? Math.floor(seconds) : undefined;
}

export function parseUnixTime(text: string): number | undefined {
  return /^-?\d+(?:\.\d+)?$/.test(text) ? inRange(Number(text)) : undefined;
}

/** The three forms of RFC 9110 §5.6.7. `Date.parse` alone would find a date in almost any text. */
export function parseHttpDate(text: string = ''): number | undefined {
  if (ASCTIME.test(text)) return inRange(Date.parse(`${text} GMT`) / 1000);
  return HTTP_DATE.test(text) ? inRange(Date.parse(text) / 1000) : undefined;
}

/** Parses an ISO, Unix or HTTP time into Unix seconds. Clients use all three forms in properties. */
export function parseAnyTime(text: string): number | undefined {
  if (ISO_DATE.test(text)) return inRange(Date.parse(text.replace(/[+-]\d\d$/, '$&:00')) / 1000);
  return parseUnixTime(text) ?? parseHttpDate(text);
}

const DAY = 86_400;
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));

/**
 * Returns a time formatter that caches each day's text. Formatting through `Date` would be most of a listing's cost.
 */
function formatter(formatDay: (date: Date) => string, zone: string): (seconds: number) => string {
  const days = new Map<number, string>();
  return (seconds) => {
    const day = Math.floor(seconds / DAY);
    let start = days.get(day);
    if (start === undefined) {
      if (days.size >= 10_000) days.clear();
      start = formatDay(new Date(day * DAY * 1000));
      days.set(day, start);
    }
    const rest = Math.floor(seconds - day * DAY);
    const minutes = Math.floor(rest / 60);
    return `${start}${TWO_DIGITS[Math.floor(minutes / 60)]}:${TWO_DIGITS[minutes % 60]}:${TWO_DIGITS[rest % 60]}${zone}`;
  };
}

export const httpDate = formatter((date) => date.toUTCString().slice(0, -'00:00:00 GMT'.length), ' GMT');
export const isoDate = formatter((date) => date.toISOString().slice(0, -'00:00:00.000Z'.length), 'Z');
