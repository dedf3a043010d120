// Values of settings, as the text that a user reads and types.
import type { Document, Settings, Types, Value } from "./types";

/** An entry that is the table's own. Users choose names, and "constructor" is one. */
export function own<T>(table: Record<string, T> | null | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

export function entries<T>(table: Record<string, T> | null | undefined): [string, T][] {
  return Object.entries(table ?? {});
}

export function isObject(value: Value | undefined): value is Settings {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function only(value: Value | undefined, key: string): string | undefined {
  const found = isObject(value) && Object.keys(value).length === 1 ? value[key] : undefined;
  return typeof found === "string" ? found : undefined;
}

export const formulaOf = (value: Value | undefined) => only(value, "formula");

/** The JSON text of a value that JavaScript would change; see exact.py. */
const exactOf = (value: Value | undefined) => only(value, "$exact");

export function numberOf(value: Value | undefined): number | undefined {
  const number = typeof value === "number" ? value : Number(exactOf(value));
  return Number.isFinite(number) ? number : undefined;
}

export interface Recipe {
  type: string;
  settings: Settings;
}

export function recipeOf(value: Value | undefined): Recipe | undefined {
  if (!isObject(value) || typeof value.type !== "string") return undefined;
  if (Object.keys(value).some((key) => key !== "type" && key !== "settings")) return undefined;
  return { type: value.type, settings: isObject(value.settings) ? value.settings : {} };
}

/** The settings of a new block or recipe: the defaults, written out as the runtime saves them. */
export function defaultsOf(types: Types, type: string): Settings {
  return Object.fromEntries(
    entries(own(types, type)?.settings).flatMap(([key, setting]) =>
      setting.default === undefined ? [] : [[key, setting.default]],
    ),
  );
}

/** JSON, but with formulas written bare: `[1 - p, p]`. */
export function textOf(value: Value): string {
  const bare = formulaOf(value) ?? exactOf(value);
  if (bare !== undefined) return bare;
  if (Array.isArray(value)) return `[${value.map(textOf).join(", ")}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const key = (name: string) => (/^\w+$/.test(name) ? name : JSON.stringify(name));
  return `{${entries(value)
    .map(([name, item]) => `${key(name)}: ${textOf(item)}`)
    .join(", ")}}`;
}

/** `text` cut at each separator that lies outside all brackets and quotes. */
function split(text: string, separator: string): string[] {
  const pieces = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|[^"[\]{}(),:]+|./gs)) {
    if ("[{(".includes(token)) depth += 1;
    if ("]})".includes(token)) depth -= 1;
    if (token === separator && depth === 0) pieces.push("");
    else pieces[pieces.length - 1] += token;
  }
  return pieces.filter((piece) => piece.trim());
}

const WORDS: Settings = { true: true, false: false, null: null, none: null };

/** The reverse of `textOf`. What is not JSON is a formula, which the server will check. */
export function parseValue(typed: string): Value {
  const text = typed.trim().replaceAll("−", "-");
  if (text.startsWith("[") && text.endsWith("]"))
    return split(text.slice(1, -1), ",").map(parseValue);
  if (text.startsWith("{") && text.endsWith("}")) {
    const pairs = split(text.slice(1, -1), ",").map((pair) => {
      const [key = "", ...rest] = split(pair, ":");
      const name = key.trim().startsWith('"') ? parseValue(key) : key.trim();
      return [String(name), parseValue(rest.join(":"))];
    });
    return Object.fromEntries(pairs);
  }
  if (/^-?[1-9]\d{15,}$/.test(text)) return { $exact: text };
  // A leading zero, as in an octal number, is left for the server to refuse.
  const number = /^[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
  if (Number.isFinite(number)) return number;
  const word = own(WORDS, text.toLowerCase());
  if (word !== undefined) return word;
  if (/^'[^']*'$/.test(text)) return text.slice(1, -1);
  try {
    return text.startsWith('"') ? JSON.parse(typed) : { formula: text.replace(/^=\s*/, "") };
  } catch {
    return { formula: text };
  }
}

export function figure(number: number, digits = 4): string {
  const size = Math.abs(number);
  if (Number.isInteger(number) && size < 1e9) return String(number);
  if (size < 1e-3 || size >= 1e9) return Number(number.toPrecision(digits)).toExponential();
  return String(Number(number.toPrecision(digits)));
}

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export function count(number: number): string {
  return number < 1e4 ? String(number) : COMPACT.format(number).replace("K", "k");
}

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

export function powerOfTen(exponent: number): string {
  const digits = [...String(Math.abs(exponent))].map((digit) => SUPERSCRIPTS[Number(digit)]);
  return `10${exponent < 0 ? "⁻" : ""}${digits.join("")}`;
}

/** An error rate, such as 2.05 × 10⁻³. */
export function rate(number: number): string {
  if (number === 0 || number >= 0.1) return figure(number, 3);
  const [mantissa, exponent] = number.toExponential(2).split("e");
  return `${mantissa} × ${powerOfTen(Number(exponent))}`;
}

/** A few characters that stand for a value. */
export function brief(value: Value): string {
  const number = numberOf(value);
  if (number !== undefined) return figure(number);
  return typeof value === "string" ? value : (recipeOf(value)?.type ?? textOf(value).slice(0, 40));
}

/** A document as the text of a file, with the values that exact.py protected restored. */
export function fileText(document: Document): string {
  const guarded = /\{\s*"\$exact": ("(?:[^"\\]|\\.)*")\s*\}/g;
  return JSON.stringify(document, null, 2).replace(guarded, (_, text) => JSON.parse(text));
}
