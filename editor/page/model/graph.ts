// Reading a flowgraph: its levels, the things on each, and their wires and positions.
import type { Graph, Point } from "./types";
import { entries, isObject, numberOf, own } from "./values";

/** Where a thing is kept in its level. A loop has a frame, and a terminal for its stop flags. */
export type Section = "blocks" | "inputs" | "outputs" | "loops" | "frames";

export const SECTIONS = ["inputs", "loops", "blocks", "outputs"] as const;

export const LAYOUT = "editor_layout";

// React Flow puts identifiers into CSS selectors, so they hold only harmless characters.
export const escaped = (name: string) => name.replace(/\W/g, (c) => `%${c.charCodeAt(0)}%`);
export const unescaped = (text: string) =>
  text.replace(/%(\d+)%/g, (_, code) => String.fromCharCode(Number(code)));

export const idOf = (section: Section, name: string) => `${section}:${escaped(name)}`;

/** A wire is known by the input that it feeds. */
export const wireId = (target: string, port: string) => `${target}.${escaped(port)}`;

export function parseId(id: string): { section: Section; name: string; port?: string } {
  const [section, name = "", port] = id.split(/[:.]/);
  const found = { section: section as Section, name: unescaped(name) };
  return port === undefined ? found : { ...found, port: unescaped(port) };
}

/** The thing and the port that a source such as "decoder.message" names. */
export function endOf(source: string): { id: string; name: string; port: string } {
  const dot = source.indexOf(".");
  if (dot < 0) return { id: idOf("inputs", source), name: source, port: "wire" };
  const name = source.slice(0, dot);
  return { id: idOf("blocks", name), name, port: source.slice(dot + 1) };
}

export function sourceOf(id: string, port: string): string {
  const { section, name } = parseId(id);
  return section === "inputs" ? name : `${name}.${port}`;
}

export interface Connection {
  source: string;
  target: string;
  port: string;
}

export function connections(graph: Graph): Connection[] {
  const end = (target: string, port: string, source: string | null | undefined) =>
    source ? [{ source, target, port }] : [];
  return [
    ...entries(graph.blocks).flatMap(([name, block]) =>
      entries(block.inputs).flatMap(([port, source]) => end(idOf("blocks", name), port, source)),
    ),
    ...entries(graph.outputs).flatMap(([name, s]) => end(idOf("outputs", name), "wire", s)),
    ...entries(graph.loops).flatMap(([name, l]) => end(idOf("loops", name), "wire", l.until)),
  ];
}

export const prefixOf = (level: string[]) => level.map((name) => `${name}.`).join("");

export function graphAt(top: Graph, level: string[]): Graph | undefined {
  return level.reduce<Graph | undefined>(
    (graph, name) => own(graph?.blocks, name)?.flowgraph ?? undefined,
    top,
  );
}

export function levelsOf(graph: Graph, level: string[] = []): string[][] {
  const inner = entries(graph.blocks).flatMap(([name, block]) =>
    block.flowgraph ? levelsOf(block.flowgraph, [...level, name]) : [],
  );
  return [level, ...inner];
}

/** The loops around something, from the innermost outwards. */
export function loopsAround(graph: Graph, innermost: string | null | undefined): string[] {
  const found: string[] = [];
  for (let name = innermost; name && !found.includes(name); ) {
    const loop = own(graph.loops, name);
    if (!loop) break;
    found.push(name);
    name = loop.loop;
  }
  return found;
}

export interface Origin {
  level: string[];
  name: string;
  port: string;
  inLoop: boolean;
}

/** The block whose output a wire carries, found through the walls of the hierarchy.
 * A level that runs on each packet counts as a block, as only its own output carries packets. */
export function originOf(top: Graph, start: string[], wire: string): Origin | undefined {
  let [level, source] = [start, wire as string | undefined];
  for (let steps = 0; source && steps < 1000; steps += 1) {
    const { name, port } = endOf(source);
    if (!source.includes(".")) {
      const holder = level.at(-1);
      if (holder === undefined) return undefined;
      level = level.slice(0, -1);
      source = own(own(graphAt(top, level)?.blocks, holder)?.inputs, name);
      continue;
    }
    const block = own(graphAt(top, level)?.blocks, name);
    if (!block?.flowgraph || block.flowgraph.for_each) {
      const path = [...level, name];
      const inLoop = path.some(
        (step, i) => own(graphAt(top, path.slice(0, i))?.blocks, step)?.loop,
      );
      return block && { level, name, port, inLoop };
    }
    [level, source] = [[...level, name], own(block.flowgraph.outputs, port)];
  }
  return undefined;
}

export function idsOf(graph: Graph): string[] {
  return SECTIONS.flatMap((section) =>
    Object.keys(graph[section] ?? {}).map((name) => idOf(section, name)),
  );
}

/** The positions that the level's layout note holds. Anything else in that note is ignored. */
export function positionsOf(graph: Graph): Map<string, Point> {
  const layout = graph.notes?.[LAYOUT];
  const positions = new Map<string, Point>();
  for (const id of isObject(layout) && layout.version === 1 ? idsOf(graph) : []) {
    const { section, name } = parseId(id);
    const table = isObject(layout) ? layout[section] : undefined;
    const pair = isObject(table) ? own(table, name) : undefined;
    const [x, y] = Array.isArray(pair) ? pair.map(numberOf) : [];
    if (x !== undefined && y !== undefined && Math.hypot(x, y) < 1e7) positions.set(id, { x, y });
  }
  return positions;
}

/** The document without its positions: what checks and runs depend on. */
export function meaningOf(document: Graph): string {
  return JSON.stringify(document, (key, value) => (key === LAYOUT ? undefined : value));
}
