// Writes reader/indexes/text/unicode-tables.ts from this runtime's Unicode data: node scripts/unicode-tables.mjs
// Other tables give other tokens, so a change here needs a new TOKENIZER_VERSION.
import { writeFileSync } from 'node:fs'

const UNICODE = '17.0'
if (process.versions.unicode !== UNICODE) {
  throw new Error(`Expected a Node with Unicode ${UNICODE}, and this one has ${process.versions.unicode}.`)
}

const within = (code, ranges) => ranges.some(([first, last = first]) => code >= first && code <= last)

/** Accents, optional vowel points, and characters that only steer layout. */
const DROPPED = [
  [0xad],
  [0x300, 0x36f],
  [0x591, 0x5bd],
  [0x5bf],
  [0x5c1, 0x5c2],
  [0x5c4, 0x5c5],
  [0x5c7],
  [0x640],
  [0x64b, 0x65f],
  [0x670],
  [0x1ab0, 0x1aff],
  [0x1dc0, 0x1dff],
  [0x200c, 0x200d],
  [0x20d0, 0x20ff],
  [0xfe00, 0xfe0f],
  [0xfe20, 0xfe2f],
  [0xe0100, 0xe01ef],
]
/** Hangul syllables are taken apart by rule. The rest are rare forms whose tables would be large. */
const NOT_DECOMPOSED = [
  [0x3131, 0x318e],
  [0x3200, 0x33ff],
  [0xac00, 0xd7a3],
  [0xf900, 0xfaff],
  [0xfb50, 0xfdff],
  [0xfe70, 0xfeff],
  [0xffa0, 0xffdc],
  [0x10780, 0x107bf],
  [0x1e030, 0x1e08f],
  [0x1ee00, 0x1eeff],
  [0x2f800, 0x2fa1f],
]
/** Letters that people type without their stroke or ligature, and that Unicode does not decompose. */
const PLAIN = { æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', þ: 'th', ħ: 'h', ŧ: 't' }
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Bopo}\p{sc=Thai}\p{sc=Laoo}\p{sc=Khmr}\p{sc=Mymr}ー〆]/u

const [SEPARATOR, LETTER, SINGLE, MARK] = [0, 1, 2, 3]

function classOf(code) {
  const character = String.fromCodePoint(code)
  // Hangul vowels and finals belong to the consonant before them.
  if (/\p{M}/u.test(character) || within(code, [[0x1160, 0x11ff]])) return MARK
  if (!/[\p{L}\p{N}]/u.test(character)) return SEPARATOR
  return UNSPACED.test(character) && !/\p{Nd}/u.test(character) ? SINGLE : LETTER
}

function foldOnce(character) {
  const code = character.codePointAt(0)
  if (within(code, DROPPED)) return ''
  const apart = classOf(code) === SEPARATOR || within(code, NOT_DECOMPOSED) ? character : character.normalize('NFKD')
  return apart === character ? (PLAIN[character] ?? character.toUpperCase().toLowerCase()) : apart
}

function fold(text) {
  const folded = Array.from(text, foldOnce).join('')
  return folded === text ? text : fold(folded)
}

const classes = []
const folds = []
let run = { start: 0, kind: SEPARATOR }
let last = { code: 0, target: 0 }
for (let code = 0; code <= 0x10ffff; code++) {
  const character = String.fromCodePoint(code)
  // An unassigned code point takes the class of the one before, which halves the runs.
  if (/\p{Cn}/u.test(character)) continue
  const targets = Array.from(fold(character), (target) => target.codePointAt(0))
  if (code >= 0x80 && (targets.length !== 1 || targets[0] !== code)) {
    folds.push((code - last.code - 1) * 8 + targets.length)
    for (const target of targets) {
      const step = target - last.target
      folds.push(step < 0 ? -2 * step - 1 : 2 * step)
      last = { ...last, target }
    }
    last = { ...last, code }
    if (targets.length > 7) throw new Error(`U+${code.toString(16)} folds to more than 7 code points.`)
  } else if (classOf(code) !== run.kind) {
    classes.push((code - run.start) * 4 + classOf(code))
    run = { start: code, kind: classOf(code) }
  }
}

/** Five bits a character, low bits first: `#` to `B` end a number, and `]` to `|` do not. */
function spell(numbers) {
  let text = ''
  for (let number of numbers) {
    for (; number >= 32; number >>= 5) text += String.fromCharCode(93 + (number & 31))
    text += String.fromCharCode(35 + number)
  }
  return text
    .match(/.{1,110}/g)
    .map((line) => `  "${line}"`)
    .join(' +\n')
}

writeFileSync(
  new URL('../reader/indexes/text/unicode-tables.ts', import.meta.url),
  `// biome-ignore-all format: generated
// Made by scripts/unicode-tables.mjs from Unicode ${UNICODE}; unicode.ts reads it. Part of the index format: do not edit.

export const CLASSES =
${spell(classes)}

export const FOLDS =
${spell(folds)}
`,
)
