// Changes to one level of a flowgraph. Each works in place, on a draft.
import {
  connections,
  endOf,
  idOf,
  LAYOUT,
  loopsAround,
  parseId,
  positionsOf,
  type Section,
} from "./graph";
import type { Block, Graph, Point, Port, Replacement, Settings, Types } from "./types";
import { defaultsOf, entries, own } from "./values";

/** Rewrite the layout note with these positions, and those it has of things that still exist. */
export function place(graph: Graph, moved: Iterable<[string, Point]>): void {
  const sections = new Map<Section, [string, number[]][]>();
  for (const [id, { x, y }] of new Map([...positionsOf(graph), ...moved])) {
    const { section, name } = parseId(id);
    sections.set(section, [...(sections.get(section) ?? []), [name, [x, y].map(Math.round)]]);
  }
  const tables = [...sections].map(([section, rows]) => [section, Object.fromEntries(rows)]);
  graph.notes = { ...graph.notes, [LAYOUT]: { version: 1, ...Object.fromEntries(tables) } };
}

export function namesBeside(graph: Graph, section: Section): string[] {
  const ends = section === "inputs" || section === "outputs";
  return Object.keys(ends ? (graph[section] ?? {}) : { ...graph.blocks, ...graph.loops });
}

export function freeName(graph: Graph, section: Section, stem: string): string {
  const taken = new Set(namesBeside(graph, section));
  let name = stem;
  for (let number = 2; taken.has(name); number += 1)
    name = `${stem.replace(/_\d+$/, "")}_${number}`;
  return name;
}

export function addBlock(graph: Graph, types: Types, type: string, loop?: string): string {
  const stem = type.replace(/.*\./, "").replace(/(?<=[a-z0-9])(?=[A-Z])/g, "_");
  const name = freeName(graph, "blocks", stem.toLowerCase());
  const block: Block = { type, settings: defaultsOf(types, type), ...(loop ? { loop } : {}) };
  graph.blocks = { ...graph.blocks, [name]: block };
  return idOf("blocks", name);
}

export function addEnd(graph: Graph, section: "inputs" | "outputs"): string {
  const name = freeName(graph, section, section === "inputs" ? "x" : "y");
  graph[section] = { ...graph[section], [name]: section === "inputs" ? "Real" : "" };
  return idOf(section, name);
}

/** Feed an input from `source`, or open it if there is none. */
export function connect(graph: Graph, target: string, port: string, source?: string): void {
  const { section, name } = parseId(target);
  const [block, loop] = [own(graph.blocks, name), own(graph.loops, name)];
  if (section === "outputs" && graph.outputs) graph.outputs[name] = source ?? "";
  else if (section === "loops" && loop && source) loop.until = source;
  else if (section === "loops" && loop) delete loop.until;
  else if (block && source) block.inputs = { ...block.inputs, [port]: source };
  else if (block?.inputs) delete block.inputs[port];
}

/** Give every wire the source that `change` makes of its present one. */
export function rewire(graph: Graph, change: (source: string) => string | undefined): void {
  for (const { source, target, port } of connections(graph)) {
    const changed = change(source);
    if (changed !== source) connect(graph, target, port, changed);
  }
}

/** A file may name a block alone for its only output, or its only required one. Name the port too. */
export function spellOut(
  graph: Graph,
  outputsOf: (block: string) => (Port & { name: string })[],
): void {
  rewire(graph, (source) => {
    if (own(graph.inputs, source) !== undefined || !own(graph.blocks, source)) return source;
    const all = outputsOf(source);
    const [only, ...more] = all.length > 1 ? all.filter((port) => !port.optional) : all;
    return only && !more.length ? `${source}.${only.name}` : source;
  });
}

export function setLoop(member: { loop?: string | null }, loop: string | null | undefined): void {
  if (loop) member.loop = loop;
  else delete member.loop;
}

const membersOf = (graph: Graph) => Object.values({ ...graph.blocks, ...graph.loops });

/** Remove blocks, ends and wires. A loop goes without the blocks in it. */
export function remove(graph: Graph, ids: Iterable<string>): void {
  const gone = new Set(ids);
  for (const id of gone) {
    const { section, name, port } = parseId(id);
    if (port !== undefined) connect(graph, idOf(section, name), port);
    else if (section === "frames" || section === "loops") {
      const outer = own(graph.loops, name)?.loop;
      for (const member of membersOf(graph)) if (member.loop === name) setLoop(member, outer);
      delete graph.loops?.[name];
    } else delete graph[section]?.[name];
  }
  rewire(graph, (source) => (gone.has(endOf(source).id) ? undefined : source));
  place(graph, []);
}

/** Keep the wires outside a sub-flowgraph in step when one of its ends is renamed or removed. */
export function movePort(outer: Graph, holder: string, id: string, to?: string): void {
  const { section, name } = parseId(id);
  const source = own(own(outer.blocks, holder)?.inputs, name);
  if (section === "inputs") {
    connect(outer, idOf("blocks", holder), name);
    if (to) connect(outer, idOf("blocks", holder), to, source);
  } else if (section === "outputs") {
    rewire(outer, (wire) => (wire === `${holder}.${name}` ? to && `${holder}.${to}` : wire));
  }
}

export function renamedKey<T>(table: Record<string, T> | undefined, from: string, to: string) {
  return Object.fromEntries(entries(table).map(([key, item]) => [key === from ? to : key, item]));
}

/** Returns the new identifier, or throws if the name cannot be used. */
export function rename(graph: Graph, id: string, to: string): string {
  const { section: shown, name } = parseId(id);
  const section = shown === "frames" ? "loops" : shown;
  if (!to || to.includes(".") || to === "__proto__") {
    throw new Error("A name needs at least one character, and cannot hold a dot.");
  }
  if (namesBeside(graph, section).includes(to)) throw new Error(`The name ${to} is taken.`);
  const position = positionsOf(graph).get(idOf(section, name));
  Object.assign(graph, { [section]: renamedKey<unknown>(graph[section], name, to) });
  if (section === "loops") {
    for (const member of membersOf(graph)) if (member.loop === name) member.loop = to;
  }
  rewire(graph, (source) => (endOf(source).id === id ? to + source.slice(name.length) : source));
  place(graph, position ? [[idOf(section, to), position]] : []);
  return idOf(shown, to);
}

/** Put a new loop around blocks, inside the innermost loop that holds them all. */
export function wrapInLoop(graph: Graph, names: string[]): string {
  const blocks = names.flatMap((name) => own(graph.blocks, name) ?? []);
  const chains = blocks.map((block) => loopsAround(graph, block.loop));
  const outer = chains[0]?.find((loop) => chains.every((chain) => chain.includes(loop)));
  const name = freeName(graph, "loops", "loop");
  graph.loops = { ...graph.loops, [name]: { max_passes: 10, ...(outer ? { loop: outer } : {}) } };
  blocks.forEach((block, index) => {
    const chain = chains[index] ?? [];
    const inner = (outer ? chain.slice(0, chain.indexOf(outer)) : chain).at(-1);
    setLoop(own(graph.loops, inner ?? "") ?? block, name);
  });
  return name;
}

export function replace(graph: Graph, types: Types, name: string, by: Replacement): void {
  const old = own(graph.blocks, name);
  if (!old || !graph.blocks) return;
  const settings: Settings = { ...defaultsOf(types, by.type), ...by.settings };
  const wires = entries(old.inputs).map(([port, wire]) => [own(by.inputs, port) ?? port, wire]);
  const block: Block = { type: by.type, settings, inputs: Object.fromEntries(wires) };
  setLoop(block, old.loop);
  graph.blocks[name] = block;
  rewire(graph, (source) => {
    const { id, port } = endOf(source);
    return id === idOf("blocks", name) ? `${name}.${own(by.outputs, port) ?? port}` : source;
  });
}
