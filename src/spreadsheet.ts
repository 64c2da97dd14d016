/** CSV files as spreadsheets really save them. */
import { analyse } from "chardet";
import { CsvError, parse } from "csv-parse/sync";
import { Refusal } from "./errors.ts";

export interface Row<Column extends string> {
  /** As a spreadsheet numbers it. */
  number: number;
  /** Trimmed; empty for a column that the file lacks. */
  cells: Record<Column, string>;
  /** It has cells beyond the header's, so a separator inside a value may have shifted them. */
  overlong: boolean;
}

export interface Sheet<Column extends string> {
  rows: Row<Column>[];
  /** What was guessed or left out. */
  warnings: string[];
}

export interface Layout<Column extends string> {
  /** Each column's headings, in lower case and with only letters and digits. */
  headings: Record<Column, string[]>;
  required: NoInfer<Column>[];
}

export interface RowError {
  row: number;
  field: string;
  message: string;
}

const SEPARATORS = [",", ";", "\t", "|"];
/** The header must come within this many rows. */
const TITLE_ROWS = 50;
const MOST_ROWS = 1_048_576;
const WINDOWS_CODE_PAGE = /^(windows-125\d|shift_jis|gb18030|big5|euc-kr)$/i;

/** `encoding` is used for a file that has no byte-order mark and is not UTF-8. */
export function readSheet<Column extends string>(
  bytes: Uint8Array,
  layout: Layout<Column>,
  encoding?: string,
): Sheet<Column> {
  const { text, warnings } = decode(bytes, encoding);
  const { separator, line, header } = findHeader(text, layout);
  const columns = Object.keys(layout.headings) as Column[];
  const places = columns.map((column) => {
    const found = header.flatMap((cell, index) => layout.headings[column].includes(plain(cell)) ? [index] : []);
    if (found.length > 1) throw invalid(`Row ${line.index + 1} has two columns for ${column}: delete one.`);
    return found[0] ?? -1;
  });
  const ignored = header.filter((cell, index) => cell && !places.includes(index));
  if (ignored.length > 0) warnings.push(`These columns are not used: ${ignored.slice(0, 20).map(quoted).join(", ")}.`);

  const width = header.findLastIndex(Boolean) + 1;
  const rows: Row<Column>[] = [];
  split(text.slice(line.end), separator, line.index + 1).forEach((record, index) => {
    const values = record.map(tidy);
    if (!values.some(Boolean)) return;
    const cells = Object.fromEntries(columns.map((column, at) => [column, values[places[at]] ?? ""]));
    const overlong = values.slice(width).some(Boolean);
    rows.push({ number: line.index + 2 + index, cells: cells as Record<Column, string>, overlong });
  });
  return { rows, warnings };
}

/** A cell's text, for a message. */
export function quoted(cell: string): string {
  return `“${cell.slice(0, 40).toWellFormed().replace(/\p{Cc}/gu, " ")}${cell.length > 40 ? "…" : ""}”`;
}

function decode(bytes: Uint8Array, encoding?: string): { text: string; warnings: string[] } {
  const start = bytes.subarray(0, 4).toHex();
  if (start === "504b0304" || start === "d0cf11e0") throw invalid("This is a workbook: save its sheet as CSV UTF-8.");
  const wide = utf16Kind(bytes);
  const unicode = tryDecode(bytes, wide ?? "utf-8");
  if (unicode !== null) return { text: unicode, warnings: [] };
  if (wide || start.startsWith("efbbbf")) throw invalid("The file's text is damaged: save it again as CSV UTF-8.");

  if (!encoding) refuseIfMostlyUtf8(bytes);
  const label = encoding ?? guessCodePage(bytes);
  const text = tryDecode(bytes, label);
  if (text === null) throw invalid(`The file cannot be read as ${quoted(label)}: save it as CSV UTF-8.`, "encoding");
  if (encoding) return { text, warnings: [] };
  const sample = /\p{L}{0,20}[^\p{ASCII}]\p{L}{0,20}/u.exec(text)?.[0] ?? "";
  const advice = `if ${quoted(sample)} looks wrong, give its encoding or save it as CSV UTF-8`;
  return { text, warnings: [`The file is not UTF-8, and its encoding was guessed to be ${label}: ${advice}.`] };
}

/** One stray byte must not garble every other accent. A code page seldom makes valid UTF-8 by chance. */
function refuseIfMostlyUtf8(bytes: Uint8Array): void {
  const text = new TextDecoder().decode(bytes);
  const foreign = text.replace(/\p{ASCII}+/gu, "");
  if (foreign.replaceAll("\uFFFD", "").length < foreign.length * 0.75) return;
  const line = text.slice(0, text.indexOf("\uFFFD")).split(/\r\n?|\n/).length;
  throw invalid(`Line ${line} has a damaged character in a file that is otherwise UTF-8: type it again.`);
}

/** Without a byte-order mark, the zero halves of the header's letters tell. */
function utf16Kind(bytes: Uint8Array): string | undefined {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return "utf-16le";
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return "utf-16be";
}

function tryDecode(bytes: Uint8Array, label: string): string | null {
  try {
    return new TextDecoder(label, { fatal: true }).decode(bytes);
  } catch {
    return null;
  }
}

/** Western names have an accent here and there. Runs of high bytes are another script, which statistics can name. */
function guessCodePage(bytes: Uint8Array): string {
  const latin = new TextDecoder("windows-1252").decode(bytes.subarray(0, 200_000));
  if (!/[^\p{ASCII}]{4}/u.test(latin)) return "windows-1252";
  const foreign = bytes.subarray(0, 200_000).filter((byte, at) => byte > 127 || byte === 32 || bytes[at - 1] > 127);
  // Almost any high byte is a half-width katakana in Shift JIS.
  const fits = (name: string): boolean => !/[\uff61-\uff9f]/.test(tryDecode(bytes, name) ?? "\uff61");
  const guess = analyse(foreign).find(({ name }) => WINDOWS_CODE_PAGE.test(name) && fits(name));
  return guess?.name.toLowerCase() ?? "windows-1252";
}

/** The first row that has the required headings, under any separator. Titles and Excel's `sep=` line come before it. */
function findHeader<Column extends string>(
  text: string,
  { headings, required }: Layout<Column>,
): { separator: string; line: { index: number; end: number }; header: string[] } {
  let lacking = required;
  const lines = text.slice(0, 100_000).matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g).take(TITLE_ROWS).toArray();
  for (const [index, match] of lines.entries()) {
    for (const separator of SEPARATORS) {
      const header = match[1].split(new RegExp(`[${separator}](?=(?:[^"]*"[^"]*")*[^"]*$)`), 1000)
        .map((cell) => tidy(tidy(cell).replace(/^"(.*)"$/, "$1")));
      const missing = required.filter((column) => !header.some((cell) => headings[column].includes(plain(cell))));
      if (missing.length === 0) return { separator, line: { index, end: match.index + match[0].length }, header };
      if (missing.length < lacking.length) lacking = missing;
    }
  }
  const list = (columns: string[]): string => new Intl.ListFormat("en-GB").format(columns);
  throw invalid(`The file has no column ${list(lacking)}: start it with a row that names ${list(required)}.`);
}

function split(text: string, delimiter: string, rowsBefore: number): string[][] {
  try {
    const records = parse(text, {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      to: MOST_ROWS + 1,
    });
    if (records.length <= MOST_ROWS) return records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw invalid(`Row ${rowsBefore + Number(error.records) + 1} has a quotation mark that is not closed: mend it.`);
  }
  throw invalid("The file has more rows than a spreadsheet can hold: split it.");
}

/** `="…"` is how exports keep a spreadsheet from reading a cell as a number. */
function tidy(cell: string): string {
  return cell.replace(/^[\s\u200b]+/, "").trimEnd().replace(/^="(.*)"$/, "$1");
}

function plain(heading: string): string {
  return heading.toLowerCase().replace(/[^a-z0-9]/g, "");
}

function invalid(message: string, field?: string): Refusal {
  return new Refusal("invalid", message, field);
}
