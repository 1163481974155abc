import type { ReactElement, SelectHTMLAttributes } from 'react';

const ENCODINGS = {
  'utf-8': 'UTF-8',
  gbk: 'GBK (Chinese)',
  big5: 'Big5 (Chinese)',
  shift_jis: 'Shift-JIS (Japanese)',
  'euc-jp': 'EUC-JP (Japanese)',
  'euc-kr': 'EUC-KR (Korean)',
  'windows-1250': 'Windows-1250 (Central European)',
  'windows-1251': 'Windows-1251 (Cyrillic)',
  'windows-1252': 'Windows-1252 (Western)',
  'windows-1253': 'Windows-1253 (Greek)',
  'windows-1254': 'Windows-1254 (Turkish)',
  'koi8-r': 'KOI8-R (Cyrillic)',
  ibm866: 'DOS 866 (Cyrillic)',
};

/** The choice of a file's encoding, as the `charset` of a form. */
export function EncodingField(props: SelectHTMLAttributes<HTMLSelectElement>): ReactElement {
  return (
    <label>
      Encoding
      <select name="charset" {...props}>
        <option value="">Detect</option>
        {Object.entries(ENCODINGS).map(([name, title]) => (
          <option key={name} value={name}>
            {title}
          </option>
        ))}
      </select>
    </label>
  );
}
