// What one level looks like: its boxes, ports, wires and frames, and their sizes.
import { connections, endOf, idOf, loopsAround, parseId, wireId } from "../model/graph";
import type { Block, Box, Diagnosis, Document, Graph, Point, Port, Types } from "../model/types";
import { brief, count, entries, figure, formulaOf, own } from "../model/values";

export const HEADER = 40;
export const ROW = 26;
const LINE = 15;
const END_HEIGHT = 28;

export interface ShownPort extends Port {
  name: string;
  y: number;
  fault?: string | undefined;
}

export interface Item {
  id: string;
  name: string;
  subtitle: string;
  /** The block's path from the top level, which is how a run names it. */
  path: string;
  nested: boolean;
  inputs: ShownPort[];
  outputs: ShownPort[];
  lines: [string, string][];
  faults: string[];
  loops: string[];
  width: number;
  height: number;
  /** Room to the right of the box, for the labels of its wires. */
  margin: number;
}

export interface Wire {
  id: string;
  source: string;
  from: Item;
  output: ShownPort;
  to: Item;
  input: ShownPort;
  rate: string;
  feedback: boolean;
  fault?: string | undefined;
}

export interface Frame {
  id: string;
  name: string;
  passes: string;
  outer: string[];
  padding: { top: number; side: number; bottom: number };
  faults: string[];
}

export interface Scene {
  items: Item[];
  wires: Wire[];
  frames: Frame[];
}

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map<string, number>();

function textWidth(text: string, font: string): number {
  const key = `${font} ${text}`;
  if (ruler && !widths.has(key)) {
    ruler.font = `${font} Inter, sans-serif`;
    widths.set(key, Math.ceil(ruler.measureText(text).width));
  }
  return widths.get(key) ?? 7 * text.length;
}

export const isPackets = (type: string) => /^(Any)?Packets/.test(type);

/** What a type's items are, whatever their size. Packets have the family of their items. */
export const familyOf = (type: string) =>
  /^(?:Packets\()?(?!Any)(\w+)(\(.*\)|[,)].*)?$/.exec(type)?.[1] ?? "AnyKind";

/** Whether this is one type, and neither a choice of several nor one that is still to be settled. */
export const isDefinite = (type: string) => !/^$|Any|[|?]/.test(type);

const UNKNOWN: Port = { type: "?", optional: false };

/** The ports that a block's class declares, for as long as the server cannot build it. */
function declaredPorts(block: Block, types: Types, direction: "input" | "output") {
  if (block.flowgraph) {
    const ends = entries(direction === "input" ? block.flowgraph.inputs : block.flowgraph.outputs);
    return ends.map(([name]): [string, Port] => [name, UNKNOWN]);
  }
  return entries(describedAs(types, block.type)?.ports)
    .filter(([, port]) => port.direction === direction)
    .map(([name, port]): [string, Port] => [
      name,
      port.type_from_settings ? { ...port, type: "?" } : port,
    ]);
}

export function describedAs(types: Types, type: string | null | undefined) {
  return own(types, type ?? "") ?? own(types, `user.${type}`);
}

export function sceneOf(
  top: Document,
  graph: Graph,
  prefix: string,
  types: Types,
  diagnosis: Diagnosis,
): Scene {
  const known = own(diagnosis.levels, prefix);
  const faults = diagnosis.faults.filter((fault) => fault.level === prefix);
  const faultsOf = (sections: string[], name: string, key?: string) =>
    faults
      .filter((f) => sections.includes(f.section) && f.name === name && (key ?? f.key) === f.key)
      .map((fault) => fault.message);
  const links = connections(graph);
  const read = Map.groupBy(links, ({ source }) => endOf(source).id);

  function blockItem(name: string, block: Block): Item {
    const [id, part] = [idOf("blocks", name), own(known?.blocks, name)];
    const side = (direction: "input" | "output", wired: string[]): ShownPort[] => {
      const built = part && !block.flowgraph ? [] : declaredPorts(block, types, direction);
      const ports = new Map([...built, ...entries(part?.[`${direction}s`])]);
      for (const port of wired) if (!ports.has(port)) ports.set(port, UNKNOWN);
      return [...ports].map(([key, { type, optional }], row) => {
        const [fault] = faultsOf([`block ${direction}s`], name, key);
        return { name: key, type, optional, fault, y: HEADER + ROW * row + ROW / 2 };
      });
    };
    const inputs = side("input", Object.keys(block.inputs ?? {}));
    const outputs = side("output", read.get(id)?.map(({ source }) => endOf(source).port) ?? []);
    const lines = Object.keys(describedAs(types, block.type)?.settings ?? {})
      .slice(0, 2)
      .map((key): [string, string] => {
        const [value, number] = [own(block.settings, key), own(part?.values, key)];
        const named = own(top.parameters, formulaOf(value) ?? "")?.value;
        const shown = named ?? value ?? own(describedAs(types, block.type)?.settings, key)?.default;
        return [key, number !== undefined ? figure(number) : shown == null ? "–" : brief(shown)];
      });
    const inside = entries(block.flowgraph?.blocks).length;
    const each = block.flowgraph?.for_each ? ", for each packet" : "";
    const subtitle = block.flowgraph
      ? `${inside} ${inside === 1 ? "block" : "blocks"}${each}`
      : (block.type ?? "");
    const rows = Math.max(inputs.length, outputs.length, 1);
    const rowWidths = Array.from({ length: rows }, (_, row) =>
      textWidth(`${inputs[row]?.name ?? ""}    ${outputs[row]?.name ?? ""}`, "11px"),
    );
    const lineWidths = lines.map(([key]) => textWidth(key, "10px") + 50);
    const titles = [
      textWidth(name, "600 13px") + 14 * Number(Boolean(block.flowgraph)),
      textWidth(subtitle, "10.5px"),
    ];
    const within = diagnosis.faults.filter((fault) => fault.level.startsWith(`${prefix}${name}.`));
    return {
      id,
      name,
      subtitle,
      path: prefix + name,
      nested: Boolean(block.flowgraph),
      inputs,
      outputs,
      lines,
      faults: [...faultsOf(["blocks", "settings"], name), ...within.map((f) => f.message)],
      loops: loopsAround(graph, block.loop),
      width: Math.min(260, 22 + Math.max(56, ...titles, ...rowWidths, ...lineWidths)),
      height: HEADER + ROW * rows + (lines.length && LINE * lines.length + 8),
      margin: marginOf(outputs),
    };
  }

  function endItem(section: "inputs" | "outputs" | "loops", name: string, type: string): Item {
    const isLoop = section === "loops";
    const [fault] = faultsOf([section], name, isLoop ? "until" : undefined);
    const ports = [{ name: "wire", type, optional: isLoop, y: END_HEIGHT / 2, fault }];
    const title = isLoop ? "until" : name;
    return {
      id: idOf(section, name),
      name: title,
      subtitle: "",
      path: "",
      nested: false,
      inputs: section === "inputs" ? [] : ports,
      outputs: section === "inputs" ? ports : [],
      lines: [],
      faults: [],
      loops: isLoop ? loopsAround(graph, name) : [],
      width: Math.min(260, 28 + textWidth(title, "600 12px")),
      height: END_HEIGHT,
      margin: section === "inputs" ? marginOf(ports) : 0,
    };
  }

  const typeOf = (source: string) => {
    const { name, port } = endOf(source);
    const given = own(own(known?.blocks, name)?.outputs, port)?.type;
    return (source.includes(".") ? given : own(graph.inputs, source)) ?? "AnyKind";
  };
  const items = [
    ...entries(graph.inputs).map(([name, type]) => endItem("inputs", name, type)),
    ...entries(graph.blocks).map(([name, block]) => blockItem(name, block)),
    ...entries(graph.outputs).map(([name, source]) => endItem("outputs", name, typeOf(source))),
    ...entries(graph.loops).map(([name]) => endItem("loops", name, "Flags")),
  ];
  const byId = new Map(items.map((item) => [item.id, item]));
  const wires = links.flatMap(({ source, target, port }): Wire[] => {
    const [from, to] = [byId.get(endOf(source).id), byId.get(target)];
    const output = from?.outputs.find(({ name }) => name === endOf(source).port);
    const input = to?.inputs.find(({ name }) => name === port);
    if (!from || !to || !output || !input) return [];
    const moved = own(known?.items, source);
    const rate = moved === undefined ? "" : `×${count(moved)}`;
    const feedback = !to.nested && to.subtitle === "Feedback";
    const fault = input.fault ?? output.fault;
    return [{ id: wireId(target, port), source, from, output, to, input, rate, feedback, fault }];
  });
  const frames = entries(graph.loops).map(([name, loop]): Frame => {
    const fedBack = items.filter((item) => item.subtitle === "Feedback" && item.loops[0] === name);
    const passes = own(diagnosis.parameters, formulaOf(loop.max_passes) ?? "") ?? loop.max_passes;
    return {
      id: idOf("frames", name),
      name,
      passes: brief(passes),
      outer: loopsAround(graph, name).slice(1),
      padding: { top: 44, side: 26, bottom: 22 + 12 * fedBack.length },
      faults: [...faultsOf(["loops"], name, ""), ...faultsOf(["loops"], name, "max_passes")],
    };
  });
  return { items, wires, frames };
}

function marginOf(outputs: ShownPort[]): number {
  return Math.max(0, ...outputs.map(({ type }) => Math.max(34, textWidth(type, "10px") + 8)));
}

export function boxOf(item: Item, positions: Map<string, Point>): Box {
  return { x: 0, y: 0, ...positions.get(item.id), width: item.width, height: item.height };
}

export function around(boxes: Box[]): Box {
  const [x, y] = [Math.min(...boxes.map((b) => b.x)), Math.min(...boxes.map((b) => b.y))];
  const right = Math.max(...boxes.map((box) => box.x + box.width));
  return { x, y, width: right - x, height: Math.max(...boxes.map((b) => b.y + b.height)) - y };
}

/** A frame follows what lies in it. Inner frames come first. */
export function frameBoxes(scene: Scene, positions: Map<string, Point>): Map<string, Box> {
  const boxes = new Map<string, Box>();
  for (const frame of scene.frames.toSorted((a, b) => b.outer.length - a.outer.length)) {
    const members = scene.items.filter((item) => item.loops[0] === frame.name);
    const inner = scene.frames.filter((other) => other.outer[0] === frame.name);
    const { x, y, width, height } = around([
      ...members.map((item) => boxOf(item, positions)),
      ...inner.flatMap((other) => boxes.get(other.id) ?? []),
    ]);
    const { top, side, bottom } = frame.padding;
    const size = { width: width + 2 * side, height: height + top + bottom };
    boxes.set(frame.id, { x: x - side, y: y - top, ...size });
  }
  return boxes;
}

export const membersOf = (scene: Scene, frameId: string) =>
  scene.items.filter((item) => item.loops.includes(parseId(frameId).name));
