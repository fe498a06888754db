// Made-up messages to a shop, on known topics and in several languages.
import { randomSource } from './fit-rows.js';

/** The words of any message, and then those of each topic. */
const WORDS = {
  english: [
    'the my is a to and please hello today thanks again help',
    'parcel parcels delivery courier late tracking arrived address',
    'invoice invoices charged refund payment card twice billing',
    'password login account reset locked email code verify',
    'screen battery broken charger repair warranty cracked dead',
  ],
  italian: [
    'il la di che non per grazie oggi ancora aiuto',
    'pacco pacchi consegna corriere ritardo spedizione arrivato indirizzo',
    'fattura fatture addebito rimborso pagamento carta bonifico importo',
    'accesso profilo bloccato codice verifica credenziali città utente',
  ],
  german: [
    'der die und ist nicht mein bitte heute danke Hilfe',
    'Paket Pakete Lieferung Zusteller verspätet Sendung angekommen Straße',
    'Rechnung Rechnungen abgebucht Erstattung Zahlung Karte Gebühr Überweisung',
    'Passwort Anmeldung Konto gesperrt zurücksetzen Zugang Benutzer bestätigen',
  ],
  chinese: [
    '的 我 了 是 请 今天 谢谢 帮助',
    '包裹 快递 送货 地址 物流 延迟 仓库 运输',
    '发票 退款 付款 银行 账单 金额 收费 信用',
    '密码 登录 账户 锁定 验证 邮件 注册 用户',
  ],
};

export const topicWords = (language = 'english') => WORDS[language].slice(1).map((words) => words.split(' '));

/** Rows with a `message` and its `topic`. */
export function messages(count, { language = 'english', seed = 1 } = {}) {
  const { uniform } = randomSource(seed);
  const [common, topics] = [WORDS[language][0].split(' '), topicWords(language)];
  const anyOf = (words) => words[Math.floor(uniform() * words.length)];
  return Array.from({ length: count }, (_, row) => {
    const topic = row % topics.length;
    const words = Array.from({ length: 8 + (row % 7) }, (_, at) => anyOf(at % 2 ? common : topics[topic]));
    return { message: `${words.join(language === 'chinese' ? '' : ' ')}${anyOf('.?!')}`, topic };
  });
}

/** The rows with columns `e0` to `e7`, in which those of one `topic` lie close together. */
export function besideVectors(rows) {
  const { normal } = randomSource(1);
  const vectorOf = (topic) =>
    Array.from({ length: 8 }, (_, j) => [`e${j}`, 20 * (j % 4 === topic) + normal()]);
  return rows.map((row) => ({ ...row, ...Object.fromEntries(vectorOf(row.topic)) }));
}
