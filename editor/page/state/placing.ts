// Adding blocks and moving them, with what follows from where they land: a loop, or a wire.
import { centreOf, dot, loopAt, makingRoom } from "../canvas/arranging";
import { overlaps } from "../canvas/routing";
import { around, boxOf, frameBoxes, type Item, type ShownPort, type Wire } from "../canvas/scene";
import * as edits from "../model/edits";
import { idOf, parseId, positionsOf } from "../model/graph";
import type { Graph, Point } from "../model/types";
import { own } from "../model/values";
import { currentScene, edit, get, graphOf, sceneIn, select } from "./store";

const ROOM_FOR_A_WIRE = 24;

/** Filled in by the canvas: the middle of what it shows, and how to bring something into view. */
export const viewport = { centre: (): Point => ({ x: 0, y: 0 }), reveal: (_id: string) => {} };

export function boxesOf(ids?: Set<string>) {
  const positions = positionsOf(graphOf(get()));
  const items = currentScene(get()).items.filter(({ id }) => !ids || ids.has(id));
  return items.map((item) => ({ ...boxOf(item, positions), width: item.width + item.margin }));
}

/** The first place from `wanted` downwards where something of this size covers nothing. */
export function freePlace(wanted: Point, width: number, height: number): Point {
  const boxes = boxesOf();
  let { y } = wanted;
  while (boxes.some((box) => overlaps(box, { x: wanted.x, y, width, height }, 20))) y += 20;
  return { x: wanted.x, y };
}

export const canSplice = (item: Item) =>
  parseId(item.id).section === "blocks" && item.inputs.length > 0 && item.outputs.length > 0;

/** The port that suits a type best: one that names it, then a required one, then the first. */
function portFor(ports: ShownPort[], type: string): string {
  const rank = (port: ShownPort) =>
    2 * Number(!port.type.split(" | ").includes(type)) + Number(port.optional);
  return ports.toSorted((a, b) => rank(a) - rank(b))[0]?.name ?? "";
}

/** Lead a wire through a block. What lies further along the wire moves aside if it must. */
function splice(graph: Graph, item: Item, wire: Wire): void {
  const output = portFor(item.outputs, wire.input.type);
  edits.connect(graph, item.id, portFor(item.inputs, wire.output.type), wire.source);
  edits.connect(graph, wire.to.id, wire.input.name, `${item.name}.${output}`);
  const shared = wire.from.loops.find((loop) => wire.to.loops.includes(loop));
  if (shared) edits.setLoop(own(graph.blocks, item.name) ?? {}, shared);
  const positions = positionsOf(graph);
  const [box, from] = [boxOf(item, positions), boxOf(wire.from, positions)];
  const next = boxOf(wire.to, positions);
  if (next.x < from.x + from.width) return;
  const x = Math.max(box.x, from.x + from.width + wire.from.margin + ROOM_FOR_A_WIRE);
  const others = currentScene(get()).items.filter(({ id }) => id !== item.id);
  const ahead = others.filter((other) => boxOf(other, positions).x >= next.x);
  const needed = { ...dot(next), width: x + box.width + item.margin + ROOM_FOR_A_WIRE - next.x };
  const moved = makingRoom(ahead, positions, dot(next), needed);
  edits.place(graph, [...moved, [item.id, { x, y: box.y }]]);
}

/** Add a block, or "input" or "output". Without a place it goes after the selection. */
export function add(type: string, dropped?: Point, into: { loop?: string; wire?: Wire } = {}) {
  const state = get();
  const [chosen, centre] = [boxesOf(state.selection), viewport.centre()];
  const last = around(chosen);
  const beside = chosen.length ? { x: last.x + last.width + 44, y: last.y } : undefined;
  const at = dropped ?? freePlace(beside ?? { x: centre.x - 70, y: centre.y - 50 }, 170, 130);
  const scene = currentScene(state);
  const frames = frameBoxes(scene, positionsOf(graphOf(state)));
  const under = dropped && loopAt(scene.frames, frames, { x: at.x + 40, y: at.y + 16 });
  let id = "";
  edit((graph, document) => {
    const end = type === "input" || type === "output";
    const loop = into.loop ?? under;
    id = end ? edits.addEnd(graph, `${type}s`) : edits.addBlock(graph, state.types, type, loop);
    edits.place(graph, [[id, at]]);
    const item = into.wire && sceneIn(document).items.find((each) => each.id === id);
    if (into.wire && item && canSplice(item)) splice(graph, item, into.wire);
  });
  select(id);
  if (!dropped) viewport.reveal(id);
}

export function addFeedback(loop: string): void {
  const members = currentScene(get()).items.filter((item) => item.loops.includes(loop));
  const { x, y } = around(boxesOf(new Set(members.map(({ id }) => id))));
  add("Feedback", freePlace({ x, y }, 120, 100), { loop });
}

/** End a drag. A block joins the loop in whose frame it lands, and any `wire` that it lands on. */
export function drop(moved: Map<string, Point>, wire?: Wire): void {
  const scene = currentScene(get());
  const dragged = scene.items.filter(({ id }) => moved.has(id));
  const resting = scene.frames.filter(({ name }) => !dragged.some((i) => i.loops.includes(name)));
  const frames = frameBoxes(scene, positionsOf(graphOf(get())));
  edit((graph) => {
    edits.place(graph, moved);
    for (const item of dragged.filter(({ id }) => parseId(id).section === "blocks")) {
      const loop = loopAt(resting, frames, centreOf(boxOf(item, moved)));
      const inMovingLoop = item.loops.some((name) => moved.has(idOf("loops", name)));
      if (loop && !inMovingLoop) edits.setLoop(own(graph.blocks, item.name) ?? {}, loop);
      if (wire) splice(graph, item, wire);
    }
  });
}
