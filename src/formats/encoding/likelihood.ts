/**
 * How likely a text is, if it is what a code page makes of some bytes. The figures are rough natural logarithms of each
 * character's chance. A console gives a few characters at a time, too few for detectors that count n-grams.
 */

const Chance = {
  ascii: -3,
  frequent: -5.5,
  ordinary: -10,
  rare: -16,
  invalid: -25,
  /** Of a letter in an alphabet. */
  frequentLetter: -2.6,
  letter: -4,
  capital: -4.5,
  /** What a letter loses beside one that it seldom stands beside. */
  misplaced: -5,
} as const;

type Score = (text: string) => number;

const PUNCTUATION = '，。：；！？、（）【】「」℃°％';
const SIMPLIFIED =
  '的一是不了在有中大为上个到时要出生会可也对能而子得于下自之年过发后作用行所然成方多经法如都同现当没动面起定分还进好小部其主理本前开从无已' +
  '机正实点文外重新加高位入常内信表化通电数据设备温度湿错误失败功初始连接网络系统启始结束传感器压流读取写置配检测状态线程任务异断存堆栈' +
  '寄版固件硬软号名称息警告超送收命令复模式值量请等待完关闭打口串服级升池低运输';
const TRADITIONAL =
  '的一是不了在有中大為上個到時要出生會可也對能而子得於下自之年過發後作用行所然成方多經法如都同現當沒動面起定分還進好小部其主理本前開從無已' +
  '機正實點文外重新加高位入常內信表化通電數據設備溫度濕錯誤失敗功初始連接網路系統啟結束傳感器壓流讀取寫置配檢測狀態線程任務異斷存堆版號名稱訊警告';
const JAPANESE =
  '温度湿初期化失敗成功接続開始終了完設定起動電圧源池信受送通読込書値異常発生検出時間中日本語状態確認再更新機能表示可警告低下高' +
  'のにはをたがでてとしれさあいうかきくこすせっなまもよらりるんーアイウエオカクコサシスセタチッテデトドバフブプメモラリルレロンム';
const KOREAN =
  '이다의는에을를가하고지로한기서도은사리정자시수대인어일아스나해있전부적상들제그보주장구과되성트원동으만라문화소연니우여신습없음' +
  '온센초실패공결류오작료완설치터데네워크배압값태모드버메력출입확업재됨었했합중간통송경';
const KANA = /[\u3041-\u30fc]/;

/** The characters of some rows of a two-byte code page, which its standard fills with those of everyday use. */
function rowsOf(encoding: string, firstLead: number, lastLead: number, firstTrail: number): string {
  const bytes: number[] = [];
  for (let lead = firstLead; lead <= lastLead; lead++)
    for (let trail = firstTrail; trail < 0xff; trail++) bytes.push(lead, trail, 0x20);
  return new TextDecoder(encoding).decode(Uint8Array.from(bytes));
}

function ideographic(frequentOnes: string, ordinaryOnes: () => string, hasKana = false): Score {
  let chances: Map<string, number> | undefined;
  return (text) => {
    chances ??= new Map([
      ...Array.from(ordinaryOnes(), (character) => [character, Chance.ordinary] as const),
      ...Array.from(frequentOnes + PUNCTUATION, (character) => [character, Chance.frequent] as const),
      ['\ufffd', Chance.invalid],
    ]);
    let sum = 0;
    for (const character of text) {
      if (character < '\x80') sum += Chance.ascii;
      else sum += chances.get(character) ?? (hasKana && KANA.test(character) ? Chance.frequent - 1 : Chance.rare);
    }
    return sum;
  };
}

const isLatin = (character = ''): boolean => /[a-z]/i.test(character);

const cyrillic: Score = (text) => {
  let sum = 0;
  for (let at = 0; at < text.length; at++) {
    const [before = '', character = '', after] = [text[at - 1], text[at], text[at + 1]];
    if (character < '\x80') sum += Chance.ascii;
    else if ('оеаинтсрвлкмдп'.includes(character)) sum += Chance.frequentLetter;
    else if (/[а-яёіїє°№]/.test(character)) sum += Chance.letter;
    else if (/[А-ЯЁІЇЄ]/.test(character)) sum += Chance.capital + (/[а-я]/.test(before) ? Chance.misplaced : 0);
    else sum += Chance.ordinary;
    if (character >= 'Ё' && (isLatin(before) || isLatin(after))) sum += Chance.misplaced;
    // One letter alone is more often a symbol or a stray byte.
    else if (character >= 'Ё' && before < '\x80' && (after ?? '') < '\x80') sum += Chance.misplaced / 2;
  }
  return sum;
};

const western: Score = (text) => {
  let sum = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at] ?? '';
    if (character < '\x80') sum += Chance.ascii;
    else if (/[\xc0-\xff°µ±²³©\xa0€–—‘’“”…]/.test(character)) sum += Chance.letter;
    else sum += character < '\xa0' ? Chance.rare : Chance.ordinary;
    if (character >= '\x80' && (text[at - 1] ?? '') >= '\x80') sum += Chance.misplaced / 2;
  }
  return sum;
};

export const WESTERN = 'windows-1252';

/** The code pages that are detected, by their names in `TextDecoder`. Of two that fit equally, the first is taken. */
export const SCORES: Readonly<Record<string, Score>> = {
  [WESTERN]: western,
  gbk: ideographic(SIMPLIFIED, () => rowsOf('gbk', 0xb0, 0xd7, 0xa1)),
  shift_jis: ideographic(JAPANESE, () => rowsOf('shift_jis', 0x88, 0x98, 0x40), true),
  'euc-kr': ideographic(KOREAN, () => rowsOf('euc-kr', 0xb0, 0xc8, 0xa1)),
  'windows-1251': cyrillic,
  big5: ideographic(TRADITIONAL, () => rowsOf('big5', 0xa4, 0xc6, 0x40)),
  'euc-jp': ideographic(JAPANESE, () => rowsOf('euc-jp', 0xb0, 0xcf, 0xa1), true),
  'koi8-r': cyrillic,
  ibm866: cyrillic,
};

export interface Reading {
  encoding: string;
  text: string;
  /** Zero for ASCII, and the further below it the less the text looks like its language. */
  score: number;
}

export function readingOf(encoding: string, text: string, byteLength: number): Reading {
  return { encoding, text, score: (SCORES[encoding]?.(text) ?? 0) - byteLength * Chance.ascii };
}
