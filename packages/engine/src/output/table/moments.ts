/** The ISO 8601 text that the readers make of dates and times, back as numbers. */

export const DAY_MS = 86_400_000;

export interface Moment {
  /** A `timestamp` has no time zone, and an `instant` is in UTC. */
  kind: 'date' | 'time' | 'timestamp' | 'instant';
  /** Since 1970, or for a time since midnight. */
  ms: number;
}

const DATE = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d)(\.\d{3})?(Z)?)?$/;
const TIME = /^(\d\d:\d\d:\d\d)(\.\d{3})?$/;

/** Undefined for 30 February and 24:00, which `Date` would carry over into the next day. */
function msOf(date: string, time = '00:00:00', fraction = '.000'): number | undefined {
  const iso = `${date}T${time}${fraction}Z`;
  const parsed = new Date(iso);
  return parsed.toJSON() === iso ? parsed.getTime() : undefined;
}

export function momentOf(text: string): Moment | undefined {
  const date = DATE.exec(text);
  const time = date ? null : TIME.exec(text);
  const ms = date ? msOf(date[1], date[2], date[3]) : time ? msOf('1970-01-01', time[1], time[2]) : undefined;
  if (ms === undefined) return undefined;
  if (!date) return { kind: 'time', ms };
  return { kind: date[4] ? 'instant' : date[2] ? 'timestamp' : 'date', ms };
}
