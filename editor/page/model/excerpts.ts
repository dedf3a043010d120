// Parts of a level that are copied, cut and pasted.
import { connect, freeName, namesBeside, place, remove, rename, setLoop } from "./edits";
import {
  connections,
  endOf,
  idOf,
  idsOf,
  LAYOUT,
  loopsAround,
  parseId,
  positionsOf,
  SECTIONS,
} from "./graph";
import type { Graph, Point } from "./types";
import { entries, own } from "./values";

/** What a selection stands for: a frame brings all that it holds, and a loop comes only whole. */
export function whole(graph: Graph, selection: Set<string>): Set<string> {
  const framed = (loop: string | null | undefined) =>
    loopsAround(graph, loop).some((name) => selection.has(idOf("frames", name)));
  const blocks = entries(graph.blocks).map(([name, { loop }]) => {
    const id = idOf("blocks", name);
    return { id, loops: loopsAround(graph, loop), chosen: selection.has(id) || framed(loop) };
  });
  const isChosen = (id: string) => {
    const { section, name } = parseId(id);
    if (section !== "loops") return selection.has(id) || blocks.find((b) => b.id === id)?.chosen;
    const members = blocks.filter(({ loops }) => loops.includes(name));
    return members.length ? members.every((b) => b.chosen) : selection.has(id) || framed(name);
  };
  return new Set(idsOf(graph).filter(isChosen));
}

/** These things as a level of their own, with the wires among them. */
export function excerpt(graph: Graph, ids: Set<string>): Graph {
  const copy: Graph = JSON.parse(JSON.stringify(graph));
  remove(
    copy,
    idsOf(graph).filter((id) => !ids.has(id)),
  );
  const sections = SECTIONS.filter((key) => entries<unknown>(copy[key]).length);
  const notes = { [LAYOUT]: copy.notes?.[LAYOUT] ?? {} };
  return { notes, ...Object.fromEntries(sections.map((key) => [key, copy[key]])) };
}

/** Rename whatever in `part` has a name that `graph` uses. */
export function giveFreeNames(graph: Graph, part: Graph, ids = idsOf(part)): void {
  for (const id of ids) {
    const { section, name } = parseId(id);
    if (!namesBeside(graph, section).includes(name)) continue;
    const both = SECTIONS.map((key) => [key, { ...graph[key], ...part[key] }]);
    rename(part, id, freeName(Object.fromEntries(both), section, name));
  }
}

/** Add an excerpt under free names, with its top left corner at `corner`. Returns what it added. */
export function insert(graph: Graph, copied: Graph, corner: Point): string[] {
  const part = structuredClone(copied);
  giveFreeNames(graph, part);
  const positions = [...positionsOf(part)];
  const left = Math.min(...positions.map(([, { x }]) => x));
  const top = Math.min(...positions.map(([, { y }]) => y));
  for (const key of SECTIONS) {
    if (part[key]) Object.assign(graph, { [key]: { ...graph[key], ...part[key] } });
  }
  place(
    graph,
    positions.map(([id, { x, y }]) => [id, { x: x - left + corner.x, y: y - top + corner.y }]),
  );
  return idsOf(part);
}

/** Make again those wires of `before` that `chosen` picks, if both ends exist and the input is open. */
export function reconnect(graph: Graph, before: Graph, chosen: (id: string) => boolean): void {
  const present = new Set(idsOf(graph));
  const fed = connections(graph);
  for (const { source, target, port } of connections(before)) {
    const ends = [endOf(source).id, target];
    const open = !fed.some((wire) => wire.target === target && wire.port === port);
    if (open && ends.some(chosen) && ends.every((id) => present.has(id))) {
      connect(graph, target, port, source);
    }
  }
}

/** Put what was cut from `before` back where it was: in its order, place and loop, with its wires. */
export function restore(graph: Graph, before: Graph, ids: Set<string>): void {
  const part = excerpt(before, ids);
  for (const key of SECTIONS.filter((section) => part[section])) {
    const all: Record<string, unknown> = { ...graph[key], ...part[key] };
    const order = Object.keys({ ...before[key], ...all }).filter((name) =>
      Object.hasOwn(all, name),
    );
    Object.assign(graph, { [key]: Object.fromEntries(order.map((name) => [name, all[name]])) });
  }
  for (const key of ["blocks", "loops"] as const) {
    for (const [name, member] of entries<{ loop?: string | null }>(part[key])) {
      const chain = loopsAround(before, own<{ loop?: string | null }>(before[key], name)?.loop);
      setLoop(
        member,
        chain.find((loop) => own(graph.loops, loop)),
      );
    }
  }
  reconnect(graph, before, (id) => ids.has(id));
  place(graph, positionsOf(part));
}
