// A skewed table with no gaps between its groups, on which several values of k score about the same.
import { randomSource } from './fit-rows.js';

/** Holders who buy at once, buy in instalments, take cash, do all of it, or hardly use the card. */
const HABITS = [
  { once: 0.85, instalments: 0.3, cash: 0.15, owes: 0 },
  { once: 0.15, instalments: 0.95, cash: 0.15, owes: -1.2 },
  { once: 0.12, instalments: 0.08, cash: 0.95, owes: 0.8 },
  { once: 0.85, instalments: 0.85, cash: 0.5, owes: 0.7 },
  { once: 0.35, instalments: 0.3, cash: 0.25, owes: -2 },
];

/** 17 columns of amounts with many zeros and long tails, and of frequencies with heaps at 0 and 1. */
export function cardHolders({ rows, seed }) {
  const { normal, uniform } = randomSource(seed);
  const ends = [];
  for (const _ of HABITS) ends.push((ends.at(-1) ?? 0) + (0.3 + uniform()));
  const amount = (level, spread) => Math.round(100 * Math.exp(level + spread * normal())) / 100;
  const frequency = (level, least = 0) =>
    Math.max(least, Math.min(12, Math.round(12 * (level + 0.35 * normal())))) / 12;
  return Array.from({ length: rows }, () => {
    const drawn = ends.at(-1) * uniform();
    const habit = HABITS[ends.findIndex((end) => drawn <= end)];
    const wealth = 0.6 * normal();
    const [once, instalments, cash] = [
      [habit.once, 0.3],
      [habit.instalments, 0.65],
      [habit.cash, 0.2],
    ].map(([chance, level]) => (uniform() < chance ? frequency(level, 1) : 0));
    const spent = (often, level) => often && amount(level + wealth + Math.log(often), 0.8);
    const [oneOff, inParts, advance] = [spent(once, 7.4), spent(instalments, 6.5), spent(cash, 8.3)];
    const balance = amount(6.3 + habit.owes + wealth + cash, 0.9);
    return {
      balance,
      balance_frequency: frequency(1.25 + 0.25 * habit.owes),
      purchases: oneOff + inParts,
      oneoff_purchases: oneOff,
      installments_purchases: inParts,
      cash_advance: advance,
      purchases_frequency: Math.max(once, instalments),
      oneoff_frequency: once,
      installments_frequency: instalments,
      cash_advance_frequency: cash,
      cash_advance_count: Math.ceil(12 * cash * amount(0.4, 0.5)),
      purchases_count: Math.ceil(12 * (once + instalments) * amount(0.3, 0.5)),
      credit_limit: 500 * Math.ceil(amount(1.7 + wealth + 0.15 * habit.owes, 0.5)),
      payments: amount(Math.log(100 + 0.6 * (oneOff + inParts + advance) + 0.2 * balance), 0.7),
      minimum_payments: amount(Math.log(80 + 0.3 * balance), 0.6),
      full_payment_share: frequency(-0.2 - 0.2 * habit.owes),
      tenure: uniform() < 0.85 ? 12 : 6 + Math.floor(6 * uniform()),
    };
  });
}
