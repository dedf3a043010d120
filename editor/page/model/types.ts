// The flowgraph file, as docs/json.md describes it, and what the server says about it.

export type Value = null | boolean | number | string | Value[] | { [key: string]: Value };
export type Settings = Record<string, Value>;

export interface Block {
  type?: string | null;
  settings?: Settings;
  flowgraph?: Graph | null;
  inputs?: Record<string, string>;
  loop?: string | null;
}

export interface Loop {
  max_passes: Value;
  until?: string | null;
  loop?: string | null;
}

export interface Graph {
  name?: string;
  doc?: string;
  notes?: Settings;
  /** If it is there, the level runs afresh on each packet. */
  for_each?: Settings | null;
  inputs?: Record<string, string>;
  loops?: Record<string, Loop>;
  blocks?: Record<string, Block>;
  outputs?: Record<string, string>;
}

export interface Document extends Graph {
  format: string;
  version: number;
  parameters?: Record<string, { value: Value; doc?: string }>;
}

export interface Setting {
  type: string;
  default?: Value;
  bounds?: string;
  unit?: string;
  doc?: string;
}

export interface Port {
  type: string;
  optional: boolean;
}

/** A class of block or recipe. */
export interface Described {
  category: "block" | "recipe";
  family: string;
  summary: string;
  doc: string;
  bases: string[];
  settings: Record<string, Setting>;
  ports: Record<
    string,
    Port & { direction: "input" | "output"; doc: string; type_from_settings?: boolean }
  >;
}

export type Types = Record<string, Described>;

export interface Fault {
  message: string;
  level: string;
  section: string;
  name: string;
  key: string;
}

export interface Part {
  inputs: Record<string, Port>;
  outputs: Record<string, Port>;
  values: Record<string, number>;
}

export interface Diagnosis {
  faults: Fault[];
  parameters: Record<string, number>;
  levels: Record<string, { blocks: Record<string, Part>; items: Record<string, number> }>;
}

export interface Opened {
  document: Document;
  path?: string | null;
  stamp?: string | null;
}

export interface Replacement {
  type: string;
  settings: Settings;
  certain: boolean;
  inputs: Record<string, string>;
  outputs: Record<string, string>;
}

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}
