/** Apart from report.ts, so that writing a report builds no schema. */
export const REPORT_VERSION = 1;
