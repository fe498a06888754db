/**
 * The words of German, French, Spanish, Portuguese, Italian and Dutch scales, as the English ones that stand at the
 * same step. They are in lower case, without accents and apostrophes.
 */
const PHRASES: Record<string, string> = {
  '': 'stimme, trifft',
  agree: 'zu, daccord, daccordo, de acuerdo, concordo, mee eens, eens',
  disagree: 'en desaccord, en desacuerdo, discordo, disaccordo, in disaccordo, mee oneens, oneens',
  satisfied: 'zufrieden, satisfait, satisfaite, satisfecho, satisfecha, satisfeito, soddisfatto, tevreden',
  dissatisfied:
    'unzufrieden, insatisfait, insatisfaite, insatisfecho, insatisfecha, insatisfeito, insoddisfatto, ontevreden',
  important: 'wichtig, importante, belangrijk',
  unimportant: 'unwichtig, onbelangrijk',
  likely: 'wahrscheinlich, provavel, probabile, waarschijnlijk',
  unlikely: 'unwahrscheinlich, improvavel, improbabile, onwaarschijnlijk',
  low: 'niedrig, gering, faible, bas, basse, bajo, baja, baixo, baixa, basso, bassa, laag',
  high: 'hoch, eleve, elevee, haut, haute, alto, alta, hoog',
  small: 'klein, petit, pequeno, piccolo',
  large: 'groß, gross, grand, grande, groot',
  bad: 'schlecht, mauvais, malo, mala, ruim, scarso, slecht',
  good: 'gut, bon, bien, bueno, buena, bom, buono, goed',
  excellent: 'ausgezeichnet, excelente, otimo, ottimo, eccellente, uitstekend',
  medium: 'mittel, mittelmaßig, moyen, moyenne, medio, gemiddeld',
  neutral: 'teils teils, teils, unentschieden, neutre, neutro, neutrale, neutraal, indiferente, indeciso',
  neither: 'weder, ni, nem, noch',
  never: 'nie, niemals, jamais, nunca, mai, nooit',
  rarely: 'selten, rarement, raramente, rara vez, zelden',
  sometimes: 'manchmal, gelegentlich, parfois, a veces, as vezes, a volte, soms',
  often: 'oft, haufig, souvent, a menudo, frecuentemente, frequentemente, spesso, vaak',
  always: 'immer, toujours, siempre, sempre, altijd',
  almost: 'presque, casi, quase, quasi, bijna',
  completely:
    'voll und ganz, voll, vollig, tout a fait, totalement, totalmente, completamente, helemaal, volledig',
  very: 'sehr, tres, muy, muito, molto, zeer',
  quite: 'ziemlich, assez, bastante, abbastanza',
  rather: 'eher, plutot, algo, parcialmente',
  not: 'nicht, pas, nao, niet',
  'not really': 'eher nicht, plutot pas, wenig, weniger, peu, poco, pouco',
  'not at all': 'uberhaupt nicht, gar nicht, pas du tout, nada, per niente, helemaal niet',
};

const ENGLISH = new Map(
  Object.entries(PHRASES).flatMap(([english, phrases]) =>
    phrases.split(', ').map((phrase) => [phrase, english] as const),
  ),
);
const LONGEST_FIRST = [...ENGLISH.keys()].sort((a, b) => b.length - a.length);
const PHRASE = new RegExp(`(?<=^| )(?:${LONGEST_FIRST.join('|')})(?= |$)`, 'g');

/** Takes and gives words with one space between them. Those that it does not know stay. */
export const inEnglish = (words: string): string =>
  words
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(PHRASE, (phrase) => ENGLISH.get(phrase) ?? phrase)
    .replace(/ +/g, ' ')
    .trim();
