/** A file that may well be sound, but uses something that its decoder lacks. */
export class Unsupported extends Error {}
