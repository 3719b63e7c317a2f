import { Readable } from 'node:stream';
import { parse } from 'csv-parse';
import { commonSeparator, LINE_BREAK, type Separator, splitCells } from '../../lists/formats/cells.js';
import { decodeText } from '../../runtime/text.js';

const SAMPLE_CHARACTERS = 32_768;
const LONGEST_RECORD = 2 ** 22;

export interface CsvRecord {
  readonly cells: readonly string[];
  /** As it stood in the file, quotes and all, without its line ending. */
  readonly text: string;
}

export interface CsvFile {
  readonly separator: Separator;
  readonly lineEnding: string;
  readonly byteOrderMark: string;
  readonly records: AsyncGenerator<CsvRecord>;
}

export async function openCsv(bytes: AsyncIterable<Buffer>): Promise<CsvFile> {
  const texts = decodeText(bytes);
  let head = '';
  while (head.length < SAMPLE_CHARACTERS) {
    const next = await texts.next();
    if (next.done) break;
    head += next.value;
  }
  const byteOrderMark = head.startsWith('\ufeff') ? '\ufeff' : '';
  const lines = head.split(LINE_BREAK).filter((line) => line.trim());
  const separator = commonSeparator(lines.slice(0, 100)) ?? ',';

  const wellQuoted = new RegExp(`(^|${separator})"(?:[^"]|"")*"(?=${separator}|$)`, 'g');

  async function* everything(): AsyncGenerator<string> {
    yield head.slice(byteOrderMark.length);
    yield* texts;
  }
  async function* records(): AsyncGenerator<CsvRecord> {
    const parser = parse({
      delimiter: separator,
      record_delimiter: ['\r\n', '\n', '\r'],
      raw: true,
      relax_quotes: true,
      relax_column_count: true,
      max_record_size: LONGEST_RECORD,
    });
    Readable.from(everything(), { highWaterMark: 1 })
      .on('error', (error) => parser.destroy(error))
      .pipe(parser);
    for await (const { record, raw } of parser as AsyncIterable<{ record: string[]; raw: string }>) {
      const text = raw.replace(/^\n|[\r\n]$/g, '');
      // A stray quote runs on to the next one, and would hide the rows in between.
      const isRunOn = LINE_BREAK.test(text) && text.replace(wellQuoted, '$1').includes('"');
      if (isRunOn)
        yield* text.split(LINE_BREAK).map((line) => ({ cells: splitCells(line, separator), text: line }));
      else yield { cells: record, text };
    }
  }
  return { separator, byteOrderMark, lineEnding: LINE_BREAK.exec(head)?.[0] ?? '\n', records: records() };
}

/** Text as one cell that no spreadsheet runs. It holds no separator, since a reader may split on any of them. */
export function textCell(text: string): string {
  const whole = text.replace(/[\p{Cc},;"]/gu, ' ');
  return /^[\s\p{Cf}]*[=+\-@]/u.test(whole.normalize('NFKC')) ? `'${whole}` : whole;
}
