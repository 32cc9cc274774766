import { createDecoder, utf8SequenceLength } from './decoders.js';

/** A language, as far as it takes to tell its text from the same bytes read in a wrong encoding. */
interface Language {
  encodings: string[];
  /** Its non-ASCII letters in lower case, the commonest first. */
  common: string;
  /** Its other letters, and the chance that a non-ASCII character is a given one of them. */
  others?: [RegExp, number];
  /** Whether those letters stand among ASCII ones. */
  isLatin?: boolean;
  /** The log of how seldom a document with no usable label is in this language. */
  prior: number;
}

const WESTERN = ['windows-1252'];
const CENTRAL = ['windows-1250', 'iso-8859-2'];
const HAN = /[\u4e00-\u9fff]/;

const LANGUAGES: Language[] = [
  { encodings: WESTERN, common: 'éáäóüíèöàãñçåúêøßæõôâîùòûëìïðþýœÿ', isLatin: true, prior: 0 },
  { encodings: CENTRAL, common: 'íáěéřžýčšůúňťľďôäóćđ', isLatin: true, prior: -5 },
  { encodings: CENTRAL, common: 'łęąóżśćńź', isLatin: true, prior: -5 },
  { encodings: CENTRAL, common: 'áéöóőíüúű', isLatin: true, prior: -6 },
  { encodings: CENTRAL, common: 'ăîşţâ', isLatin: true, prior: -6 },
  { encodings: ['windows-1254'], common: 'ıüşçğöİâî', isLatin: true, prior: -6 },
  { encodings: ['windows-1257'], common: 'āšėīēųžįūąčņļęķģ', isLatin: true, prior: -8 },
  {
    encodings: ['windows-1251', 'koi8-r', 'koi8-u', 'ibm866', 'iso-8859-5'],
    common: 'оеаинтсрвлкмдпуяыізьбгчйхжюшцщъфэїєёјљњћђґўџ',
    prior: -3,
  },
  { encodings: ['windows-1253', 'iso-8859-7'], common: 'αοτενιρσκηπςυμλίόάέδγήωχθύφώβξζψϊΐϋ', prior: -6 },
  { encodings: ['windows-1255'], common: 'יוהלמרתבאשנעםדקחפסכגטצןזךףץ', prior: -6 },
  { encodings: ['windows-1256'], common: 'اليمونرتبةعدسفهكقأحجشطصىخإضزثذغئءظؤآکپگچ', prior: -6 },
  {
    encodings: ['windows-874'],
    common: 'านรอกเง่มยว้ัีลดทิตสะบปคหแพขจไใชุืโู็์ึถำผศซธณษญภฐ',
    others: [/[\u0e01-\u0e5b]/, 1e-3],
    prior: -7,
  },
  {
    encodings: ['gb18030'],
    common:
      '的一是国在中人了不有大和为上年新发会这个我文出日行要以时们来生到地业作对成家学市经公于说他用方后民能开工动现进分多本全部前天下网过高子也就产法自理实长可关电报场政定主面同合机建加务最重体内与等展化力事信息标题闻世界今好测试技术',
    others: [HAN, 8e-5],
    prior: -4,
  },
  {
    encodings: ['big5'],
    common:
      '的一是國在中人了不有大和為上年新發會這個我文出日行要以時們來生到地業作對成家學市經公於說他用方後民能開工動現進分多本全部前天下網過高子也就產法自理實長可關電報場政定主面同合機建加務最重體內與等展化力事資訊標題聞世界今好測試台灣',
    others: [HAN, 8e-5],
    prior: -5,
  },
  {
    encodings: ['shift_jis', 'euc-jp'],
    common:
      'のーにたいをとンるはしがでてなかスすっれらもルトまイりうこ日さラくんッきあクだリ本年人大国一会新中出事者時行社見月分語東京記情報最今',
    others: [/[\u3041-\u30ff\u4e00-\u9fff]/, 1e-4],
    prior: -4,
  },
  {
    encodings: ['euc-kr'],
    common:
      '이다의는에을하한가고지로기서사은도를대시자리인스어수정국일나있해니전제부아적상보들으구주장과원라소만성요것동게문화신뉴습합안세글목새식',
    others: [/[\uac00-\ud7a3]/, 2e-4],
    prior: -5,
  },
];

const SAMPLE_BYTES = 4096;
/** How much likelier, as a log, another reading must be to overrule a label. */
const LABEL_WEIGHT = 30;
const PUNCTUATION = /[’“”‘–—…«»„•·°©®™€£№\u00a0、。，：；！？（）「」『』《》【】・\u3000،؟]/;
const SYMBOL = /[½¼¾×÷±²³¹§¶µºª¿¡¢¥‰†‹›‚´]/;
const ASCII_LETTER = /[a-z]/i;

/**
 * The encoding in which bytes that are not valid UTF-8 make the most sense. `labels` are what the document and its
 * server claim, best first: they win unless the text is plainly something else. Detection needs about a sentence of
 * text, and far more to notice a wrong label between two Latin encodings.
 */
export function guessEncoding(bytes: Buffer, labels: string[]): string {
  const utf8Share = shareOfUTF8(bytes);
  if (utf8Share >= 1 / 3) return 'utf-8';
  const sample = sampleOf(bytes);
  const [label] = labels;
  // Nothing here can judge an encoding such as Vietnamese, so such a label stands.
  if (label && !LANGUAGES.some(({ encodings }) => encodings.includes(familyOf(label)))) return label;
  const scores = scoreEncodings(sample, labels);
  const [best = 'windows-1252'] = [...scores].sort((a, b) => b[1] - a[1])[0] ?? [];
  // Read as UTF-8, the stray bytes still come out as windows-1252, so both parts survive.
  if (!label && best === 'windows-1252' && utf8Share >= 0.05) return 'utf-8';
  return labels.find((candidate) => familyOf(candidate) === best) ?? best;
}

function familyOf(encoding: string): string {
  return encoding === 'gbk' ? 'gb18030' : encoding;
}

function scoreEncodings(sample: Buffer, labels: string[]): Map<string, number> {
  const scores = new Map<string, number>();
  const claimed = labels.map(familyOf);
  const score = (only: (encoding: string) => boolean): void => {
    for (const language of LANGUAGES) {
      for (const encoding of language.encodings.filter(only)) {
        const { text } = createDecoder(encoding)(sample, false);
        // A label is worth more as the text grows, or a language that the table lacks would lose in the end.
        const trust = claimed.includes(encoding) ? LABEL_WEIGHT + countNonASCII(text) : 0;
        const value = likelihood(text, language) + language.prior + trust;
        if (value > (scores.get(encoding) ?? Number.NEGATIVE_INFINITY)) scores.set(encoding, value);
      }
    }
  };
  score((encoding) => claimed.includes(encoding));
  // Real text scores about -3 a byte, so a label that does as well needs no rivals, nor their tables.
  if (Math.max(...scores.values()) > -2.6 * countNonASCII(sample.toString('latin1'))) return scores;
  score((encoding) => !claimed.includes(encoding));
  return scores;
}

function countNonASCII(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) >= 0x80) count++;
  return count;
}

/** The log of the chance that `language` gives the non-ASCII characters of `text`, and their neighbours. */
function likelihood(text: string, language: Language): number {
  const known = new Map<string, { chance: number; isLetter: boolean; isUpper: boolean }>();
  let total = 0;
  let previous = { isASCII: true, isLetter: false, isUpper: false };
  for (const character of text) {
    const isASCII = character < '\x80';
    let facts = known.get(character);
    if (!facts) {
      const isLetter = isASCII ? ASCII_LETTER.test(character) : /[\p{L}\p{M}]/u.test(character);
      const chance = isASCII ? (isLetter ? -3 : 0) : Math.log(chanceOf(character, language));
      facts = { chance, isLetter, isUpper: character !== character.toLowerCase() };
      known.set(character, facts);
    }
    // ASCII letters count too, since a two-byte encoding may swallow them.
    total += facts.chance;
    if (facts.isLetter && previous.isLetter && !(isASCII && previous.isASCII)) {
      if (isASCII !== previous.isASCII) total -= language.isLatin ? 0 : language.others ? 2.5 : 5;
      else if (language.isLatin) total -= 2.5;
      if (facts.isUpper && !previous.isUpper) total -= 5;
    }
    if (facts.isUpper && !isASCII) total -= 1;
    previous = { isASCII, isLetter: facts.isLetter, isUpper: facts.isUpper };
  }
  return total;
}

function chanceOf(character: string, { common, others }: Language): number {
  const rank = common.indexOf(common.includes(character) ? character : character.toLowerCase());
  // Letter frequencies fall off roughly as one over the rank.
  if (rank >= 0) return (others ? 0.6 : 0.9) / (rank + 4) / Math.log(1 + common.length / 4);
  if (PUNCTUATION.test(character)) return 0.01;
  if (SYMBOL.test(character)) return 0.003;
  if (others?.[0].test(character)) return others[1];
  return /[\ufffd\x80-\x9f\ue000-\uf8ff]/.test(character) ? 1e-9 : others ? 1e-6 : 1e-4;
}

/** The words that hold non-ASCII bytes, since markup says nothing of the encoding. */
function sampleOf(bytes: Buffer): Buffer {
  const sample = Buffer.alloc(SAMPLE_BYTES, ' ');
  let size = 0;
  for (let at = 0; at < bytes.length && size < SAMPLE_BYTES; at++) {
    if ((bytes[at] as number) < 0x80) continue;
    const start = at > 0 && (bytes[at - 1] as number) >= 0x40 ? at - 1 : at;
    // The second byte of a character may be ASCII.
    while (at < bytes.length && ((bytes[at] as number) >= 0x80 || (bytes[at - 1] as number) >= 0x80)) at++;
    size += bytes.copy(sample, size, start, at) + 1;
  }
  return sample.subarray(0, size);
}

/** How much of what is not ASCII is valid UTF-8, from 0 to 1. Other encodings form valid sequences only by accident. */
function shareOfUTF8(bytes: Buffer): number {
  let valid = 0;
  let broken = 0;
  for (let at = 0; at < bytes.length && valid + broken < 100_000; at++) {
    if ((bytes[at] as number) < 0x80) continue;
    // Whole runs are judged, since a part of a run of Chinese or Cyrillic bytes is often valid.
    let isValid = true;
    let characters = 0;
    while ((bytes[at] ?? 0) >= 0x80) {
      const length = utf8SequenceLength(bytes, at);
      if (length === 0) isValid = false;
      else characters++;
      at += length || 1;
      if (length === 0) broken++;
    }
    valid += isValid ? characters : characters / 4;
  }
  return valid < 1 ? 0 : valid / (valid + broken);
}
