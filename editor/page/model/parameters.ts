// The parameters that blocks take with them from one flowgraph to another.
import { renamedKey } from "./edits";
import type { Document, Settings, Value } from "./types";
import { entries, isObject, numberOf, own, textOf } from "./values";

/** A parameter's name in a formula. A function's name is followed by a bracket. */
const NAME = /(?<![\w.])[a-z_]\w*\b(?!\s*\()/gi;

/** Every sweep and slider looks for this name, so it never gets another. */
const SNR = "snr_db";

const derivedOf = ({ notes }: Document): Settings =>
  isObject(notes?.derived) ? notes.derived : {};

/** A parameter's value. A measured one is stored as a number, with its formula in the notes. */
export function parameterOf(document: Document, name: string): Value | undefined {
  const value = own(document.parameters, name)?.value;
  const note = own(derivedOf(document), name);
  const follows = isObject(note) && numberOf(note.value) === (numberOf(value) ?? NaN);
  return follows ? { formula: note.formula ?? "" } : value;
}

/** Give a parameter a value, or with none remove it. It no longer follows a measurement. */
export function setParameter(document: Document, name: string, value?: Value): void {
  const entry = own(document.parameters, name);
  if (value === undefined) delete document.parameters?.[name];
  else document.parameters = { ...document.parameters, [name]: { ...entry, value } };
  if (own(derivedOf(document), name) === undefined) return;
  delete derivedOf(document)[name];
  if (!entries(derivedOf(document)).length) delete document.notes?.derived;
}

export const namesIn = (formula: string): string[] => formula.match(NAME) ?? [];

/** The parameters that `data` names, in its formulas or for the fields of packets to set. */
export function namesUsedBy(data: unknown): string[] {
  const names: string[] = [];
  JSON.stringify(data, (key, value) => {
    if (key === "formula" && typeof value === "string") names.push(...namesIn(value));
    if (key === "for_each") names.push(...Object.keys(value?.parameters ?? {}));
    return value;
  });
  return names;
}

/** Add these parameters of `from` where `into` lacks them, with all that they follow. */
export function takeParameters(into: Document, from: Document, names: Iterable<string>): void {
  const wanted = new Set(names);
  for (const name of wanted) {
    if (own(into.parameters, name)) wanted.delete(name);
    else for (const other of namesUsedBy(parameterOf(from, name))) wanted.add(other);
  }
  for (const [name, entry] of entries(from.parameters).filter(([key]) => wanted.has(key))) {
    into.parameters = { ...into.parameters, [name]: entry };
    const note = own(derivedOf(from), name);
    if (note !== undefined && parameterOf(from, name) !== entry.value) {
      into.notes = { ...into.notes, derived: { ...derivedOf(into), [name]: note } };
    }
  }
}

export function definitionOf(document: Document, name: string): string {
  const value = parameterOf(document, name) ?? null;
  return textOf(numberOf(value) ?? value);
}

/** The parameters that both have, but with different values or formulas. */
export function clashes(here: Document, arriving: Document): string[] {
  return Object.keys(arriving.parameters ?? {}).filter(
    (name) =>
      name !== SNR &&
      own(here.parameters, name) &&
      definitionOf(here, name) !== definitionOf(arriving, name),
  );
}

/** `arriving` with new names for the parameters that clash, and for those that follow from them. */
export function keptApart(here: Document, arriving: Document): Document {
  const [name] = clashes(here, arriving);
  if (name === undefined) return arriving;
  let number = 2;
  const taken = { ...here.parameters, ...arriving.parameters };
  while (own(taken, `${name}_${number}`)) number += 1;
  const to = `${name}_${number}`;
  const renamed: Document = JSON.parse(JSON.stringify(arriving), (key, value) => {
    if (key === "formula" && typeof value === "string") {
      return value.replace(NAME, (word) => (word === name ? to : word));
    }
    const byParameter = key === "parameters" || key === "derived";
    return byParameter && isObject(value) ? renamedKey(value, name, to) : value;
  });
  return keptApart(here, renamed);
}
