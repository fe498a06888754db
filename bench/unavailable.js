/** A peer or a data set that a case needs is absent. The message says how to get it. */
export class Unavailable extends Error {}
