import type { DeadProperty, Entry } from '../../drive/types.ts';
import type { BriefListing } from '../clients/client.ts';
import { propstatXml, responseXml } from '../xml/multistatus.ts';
import { keyOf, type XmlName } from '../xml/parse.ts';
import { element } from '../xml/serialize.ts';
import { LIVE_PROPERTIES, liveProperty, type Surroundings } from './live.ts';
import type { Query } from './query.ts';

/** Gives the `response` element of an entry. */
export type Render = (entry: Entry, href: string, surroundings: Surroundings) => string;

/** A property to look for, with the XML around its value made once and not for each entry. */
interface Column {
  readonly find: (entry: Entry, surroundings: Surroundings) => string | undefined;
  /** The XML for the 404 propstat, or empty to omit it. Synology's clients stall on a 404 in an `allprop` response. */
  readonly whenMissing: string;
}

export interface Style {
  /** Omit the properties that were not found. */
  readonly minimal: boolean;
  readonly brief?: BriefListing;
}

const plainRenderers = new WeakMap<Query, Render>();

export function rendererFor(query: Query, style: Style): Render {
  if (style.minimal || style.brief) return compile(query, style);
  const render = plainRenderers.get(query) ?? compile(query, style);
  plainRenderers.set(query, render);
  return render;
}

function compile({ kind, names }: Query, { minimal, brief }: Style): Render {
  const named = new Set(names.map(keyOf));
  const implied = LIVE_PROPERTIES.filter((property) => {
    if (kind === 'prop' || property.onRequest || named.has(keyOf(property))) return false;
    return !brief || brief.live.includes(property.name);
  });
  const columns = [
    ...implied.map((name) => toColumn(name, kind === 'propname', true)),
    ...names.map((name) => toColumn(name, false, minimal)),
  ];
  const deadXml = (property: DeadProperty): string => {
    if (named.has(keyOf(property)) || (brief && !brief.keeps(property))) return '';
    return kind === 'propname' ? element(property) : property.xml;
  };

  return (entry, href, surroundings) => {
    let found = '';
    let missing = '';
    for (const { find, whenMissing } of columns) {
      const xml = find(entry, surroundings);
      if (xml === undefined) missing += whenMissing;
      else found += xml;
    }
    if (kind !== 'prop') for (const property of entry.properties) found += deadXml(property);
    // Duplicati and rclone judge an entry by its first propstat.
    const first = found === '' && missing !== '' ? '' : propstatXml(found, 200);
    return responseXml(href, missing === '' ? first : first + propstatXml(missing, 404));
  };
}

function toColumn(wanted: XmlName, nameOnly: boolean, quiet: boolean): Column {
  const empty = element(wanted);
  const whenMissing = quiet ? '' : empty;
  const live = liveProperty(wanted);
  if (!live) {
    const isWanted = ({ namespace, name }: DeadProperty): boolean =>
      name === wanted.name && namespace === wanted.namespace;
    return { whenMissing, find: ({ properties }) => properties.find(isWanted)?.xml };
  }
  const [start, end] = element(live, '\0').split('\0') as [string, string];
  return {
    whenMissing,
    find(entry, surroundings) {
      const value = live.value(entry, surroundings);
      if (value === undefined) return undefined;
      return nameOnly || value === '' ? empty : start + value + end;
    },
  };
}
