const iso = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i;
const rfc822 =
  /^(?:\S+,? )??(\d\d?) ([a-z]{3})[a-z]* (\d{4}|\d\d)(?: (\d\d?:\d\d(?::\d\d)?))?(?: (?:GMT)?([+-]\d\d:?\d\d)| ([a-z]+))?(?: \(.*\))?$/i;

const months = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** Hours ahead of UTC: RFC 822's zones and the usual others. Any other name counts as UTC, as RFC 2822 advises. */
const zones = new Map(
  Object.entries({
    EST: -5,
    EDT: -4,
    CST: -6,
    CDT: -5,
    MST: -7,
    MDT: -6,
    PST: -8,
    PDT: -7,
    BST: 1,
    CET: 1,
    CEST: 2,
    JST: 9,
  }),
);

function instant(day: string, time = '00:00', offset = 'Z', hoursAhead = 0): Date | undefined {
  const ms = Date.parse(
    `${day}T${time.replace(/^\d:/, '0$&')}${offset.toUpperCase().replace(/(\d\d)(\d\d)$/, '$1:$2')}`,
  );
  return Number.isNaN(ms) ? undefined : new Date(ms - hoursAhead * 3_600_000);
}

/** Reads ISO and RFC 822 dates. Date.parse alone would take one with no zone as the server's local time. */
export function parseDate(text: string | null | undefined): Date | undefined {
  if (!text || text.length > 100) return undefined;
  const tidy = text
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/,(?=\d)/, ', ');

  const [, isoDay, isoTime, isoOffset] = iso.exec(tidy) ?? [];
  if (isoDay) return instant(isoDay, isoTime, isoOffset);

  const [, day, monthName, year, time, offset, zone = ''] = rfc822.exec(tidy) ?? [];
  if (!day || !monthName || !year) return undefined;
  const fullYear = year.length === 4 ? year : `${Number(year) < 50 ? 20 : 19}${year}`;
  const month = String(months.indexOf(monthName.toLowerCase()) + 1);
  return instant(
    `${fullYear}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`,
    time,
    offset,
    zones.get(zone.toUpperCase()),
  );
}
