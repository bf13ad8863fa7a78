import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WINDOWS_SPELLING } from '../../src/dav/clients/windows.ts';
import { parseIfHeader } from '../../src/dav/conditions/if-header.ts';
import { httpDate, isoDate, parseAnyTime, parseHttpDate } from '../../src/dav/dates.ts';
import { parseTimeout } from '../../src/dav/headers.ts';
import { LIMITS } from '../../src/dav/limits.ts';
import { parseQuery } from '../../src/dav/properties/query.ts';
import { parseUpdate } from '../../src/dav/properties/update.ts';
import { inOrder } from '../../src/dav/uploads/parts.ts';
import { destinationOf } from '../../src/dav/urls.ts';
import { escapeAttribute, escapeText } from '../../src/dav/xml/escape.ts';
import { elementsIn, parseXml } from '../../src/dav/xml/parse.ts';
import { serialize } from '../../src/dav/xml/serialize.ts';
import { HttpError } from '../../src/http/errors.ts';
import { encodePath, parseRequestPath } from '../../src/http/paths.ts';
import { ask, set, treeOf, unset, update } from './support.ts';

fc.configureGlobal({ seed: 4918, numRuns: 500 });

const pieces = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 12 });
const text = fc.oneof(fc.string({ unit: 'binary' }), pieces(...'%#?+&<>"\\. :\t\r\näя', '%20', ']]>'));
const name = text.filter((value) => !/^\.{0,2}$|\//.test(value));
const path = fc.array(name, { maxLength: 4 }).map((names) => `/${names.join('/')}`);
const rawPath = pieces('/', '.', '..', '%', '%2e', '%2F', '%C3', '%A4', '\xE4', 'a', '\\', 'dav').map(
  (raw) => `/${raw}`,
);

/** The result, or undefined after a refusal. Any other error fails the test. */
function unlessRefused<Value>(parse: () => Value): Value | undefined {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof HttpError) || error.status === 500) throw error;
    return undefined;
  }
}

function destination(url: string) {
  const request = { headers: { destination: url, host: 'inner:4918' } };
  return destinationOf({ request, origin: 'https://dav.example.com', base: '/dav' } as never);
}

test('any path comes back from its URL, as a target and as a Destination', () => {
  const site = fc.constantFrom('', 'https://DAV.example.com:443', 'http://user@inner');
  fc.assert(
    fc.property(path, site, fc.constantFrom('', '/.tucha/dav/files/me'), (value, origin, alias) => {
      expect(encodePath(value)).toMatch(/^[\w%/.~!*'()-]+$/);
      expect(parseRequestPath(`/dav${encodePath(value)}`, '/dav')).toBe(value);
      expect(destination(`${origin}/dav${alias}${encodePath(value)}`)).toBe(value);
    }),
  );
});

test('whatever is sent, a path is refused or cannot leave the root', () => {
  fc.assert(
    fc.property(rawPath, (raw) => {
      for (const parsed of [
        unlessRefused(() => parseRequestPath(raw, '')),
        unlessRefused(() => destination(`/dav${raw}`)),
      ]) {
        expect(parsed ?? '/').toMatch(/^(?:\/|(?:\/(?!\.\.?(?:\/|$))[^/]+)+)$/);
      }
      expect(unlessRefused(() => destination(`https://dav.example.com.invalid/dav${raw}`))).toBeUndefined();
    }),
  );
});

test('any If header comes back from its text', () => {
  const word = fc.stringMatching(/^[a-z:/()[\]-]{1,8}$/);
  const condition = fc.oneof(
    fc.record({ not: fc.boolean(), kind: fc.constant('token'), value: word }),
    fc.record({ not: fc.boolean(), kind: fc.constant('etag'), value: word.map((value) => `W/"${value} <>"`) }),
  );
  const list = fc.record({ tag: word, conditions: fc.array(condition, { minLength: 1, maxLength: 3 }) });
  fc.assert(
    fc.property(fc.array(list, { maxLength: 4 }), fc.boolean(), pieces(' ', '\t'), (lists, tagged, gap) => {
      const show = ({ not, kind, value }) =>
        `${not ? `Not${gap}` : ''}${kind === 'token' ? `<${value}>` : `[${value}]`}`;
      const header = lists.map(
        ({ tag, conditions }) => `${tagged ? `<${tag}>` : ''}${gap}(${conditions.map(show).join(gap)})`,
      );
      expect(parseIfHeader(header.join(gap))).toEqual(
        lists.map((each) => ({ ...each, tag: tagged ? each.tag : undefined })),
      );
    }),
  );
});

test('a broken If header never yields a list that holds for want of conditions', () => {
  fc.assert(
    fc.property(pieces('(', ')', '<a>', '<', '["e"]', '[', '"', 'Not', ' ', '(<a>)'), (header) => {
      const lists = unlessRefused(() => parseIfHeader(header));
      if (lists && header.trim() !== '') expect(lists).not.toEqual([]);
      expect(lists?.filter(({ conditions }) => conditions.length === 0) ?? []).toEqual([]);
    }),
  );
});

test('any Timeout gives whole seconds within the limit, and the first wish that makes sense wins', () => {
  fc.assert(
    fc.property(
      pieces('Second-', 'Infinite', ',', ' ', '0', '99999999', '-', '.', 'e'),
      fc.integer({ min: 1, max: 86_400 }),
      (junk, wish) => {
        const seconds = parseTimeout(junk);
        expect(Number.isInteger(seconds) && seconds >= 1 && seconds <= LIMITS.lockSeconds).toBe(true);
        expect(parseTimeout(`Extend-1, second-${wish}, ${junk}`)).toBe(wish);
      },
    ),
  );
});

test('dates agree with Date, and come back from each form', () => {
  fc.assert(
    fc.property(fc.integer({ min: -11_644_473_600, max: 253_402_300_799 }), (seconds) => {
      expect(httpDate(seconds)).toBe(new Date(seconds * 1000).toUTCString());
      expect([httpDate(seconds), isoDate(seconds), `${seconds}`].map(parseAnyTime)).toEqual([
        seconds,
        seconds,
        seconds,
      ]);
    }),
  );
  expect(parseHttpDate('Sun Nov  6 08:49:37 1994')).toBe(784_111_777);
});

test('any element means the same after it is stored and put under other prefixes', () => {
  const qualified = fc.constantFrom('a', 'D:a', 'Z:b');
  const declaration = fc.constantFrom('', ' xmlns=""', ' xmlns="urn:&amp;"', ' xmlns:D="urn:d"', ' xmlns:Z="urn:y"');
  const { node } = fc.letrec((tie) => ({
    node: fc
      .tuple(
        qualified,
        declaration,
        qualified,
        text,
        fc.array(fc.oneof({ maxDepth: 3 }, text.map(escapeText), tie('node')), { maxLength: 3 }),
      )
      .map(
        ([tag, declared, key, value, content]) =>
          `<${tag}${declared} ${key}="${escapeAttribute(value)}">${content.join('')}</${tag}>`,
      ),
  }));
  fc.assert(
    fc.property(node, (xml) => {
      const sent = `<r xmlns="urn:outer" xmlns:D="DAV:" xmlns:Z="urn:z">${xml}</r>`;
      const stored = serialize(elementsIn(parseXml(sent))[0]);
      expect(treeOf(`<r xmlns="urn:1" xmlns:D="urn:2">${stored}</r>`).children).toEqual(treeOf(sent).children);
    }),
  );
});

test('a damaged body is refused, or was well formed after all', () => {
  const body = fc.constantFrom(ask('D:getetag', 'Z:a'), update(set('<Z:a b="c">d</Z:a>'), unset('<D:getetag/>')));
  const insert = pieces('<', '>', '&', '"', '\0', ':', '&#0;', '<!--', '<![CDATA[', '<?', '<a/>', ' ');
  fc.assert(
    fc.property(body, fc.nat(300), fc.nat(9), insert, (xml, at, cut, added) => {
      const damaged = xml.slice(0, at) + added + xml.slice(at + cut);
      const parsed = unlessRefused(() => parseQuery(damaged)) ?? unlessRefused(() => parseUpdate(damaged));
      if (parsed) expect(treeOf(damaged).name).toMatch(/^prop(?:find|ertyupdate)$/);
    }),
  );
});

test('a name as Windows is shown it has nothing forbidden, and comes back', () => {
  fc.assert(
    fc.property(
      name.filter((value) => !/[\uF000-\uF0FF]/.test(value)),
      (value) => {
        const shown = WINDOWS_SPELLING.show(value);
        expect(shown).not.toMatch(/[^ -\uFFFF]|[<>:"\\|?*]|[. ]$/);
        expect(WINDOWS_SPELLING.restore(shown)).toBe(value);
      },
    ),
  );
});

test('parts in any order make the file, and never without one of them', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 1000 }), { minLength: 1, maxLength: 15 });
  fc.assert(
    fc.property(sizes, fc.boolean(), fc.nat(), (lengths, isNumbered, pick) => {
      let total = 0;
      const parts = lengths.map((size, index) => {
        total += size;
        return { name: isNumbered ? `${index + 1}` : `${total - size}-${total - 1}`, size };
      });
      expect(inOrder(parts.toReversed(), total)).toEqual(parts);
      const lost = pick % parts.length;
      const stated = lost === parts.length - 1 ? total : undefined;
      expect(() => inOrder(parts.toSpliced(lost, 1), stated)).toThrow('do not make a whole file');
    }),
  );
});
