// Making a sub-flowgraph of the selection, and taking one apart.
import { makingRoom } from "../canvas/arranging";
import { around, boxOf, frameBoxes, type Item, isDefinite } from "../canvas/scene";
import { place } from "../model/edits";
import { whole } from "../model/excerpts";
import { type Connection, idOf, parseId, positionsOf, wireId } from "../model/graph";
import { group, ungroup } from "../model/hierarchy";
import type { Point } from "../model/types";
import { own } from "../model/values";
import { selectedBlocks } from "./actions";
import { boxesOf } from "./placing";
import { complain, currentScene, edit, get, graphOf, sceneIn, select } from "./store";

const BESIDE = 60;
const APART = 44;

/** An input of a level has one definite type. While a wire has none, it is taken to be Real. */
function typeOf({ target, port }: Connection): string {
  const wire = currentScene(get()).wires.find(({ id }) => id === wireId(target, port));
  const types = [wire?.output.type, wire?.input.type];
  return types.find((type) => type && isDefinite(type)) ?? "Real";
}

export function groupSelection(): void {
  const { selection, level } = get();
  const ids = whole(graphOf(get()), selection);
  if (!selectedBlocks(ids).length) {
    complain("Select the blocks that the sub-flowgraph should hold.");
    return;
  }
  const held = around(boxesOf(new Set([...ids].filter((id) => /^(blocks|loops):/.test(id)))));
  // The first block's place is sure to be free once the blocks have gone.
  const [at = held] = boxesOf(new Set(selectedBlocks(ids).map((n) => idOf("blocks", n)))).sort(
    (a, b) => a.x - b.x,
  );
  let name = "";
  edit((graph, document) => {
    name = group(graph, ids, typeOf, at);
    const { items } = sceneIn(document, [...level, name]);
    const column = (section: string, x: (item: Item) => number) =>
      items
        .filter(({ id }) => parseId(id).section === section)
        .map((item, row): [string, Point] => [item.id, { x: x(item), y: held.y + APART * row }]);
    place(own(graph.blocks, name)?.flowgraph ?? {}, [
      ...column("inputs", ({ width, margin }) => held.x - width - margin - BESIDE),
      ...column("outputs", () => held.x + held.width + BESIDE),
    ]);
  });
  if (name) select(idOf("blocks", name));
}

export function ungroupSelection(): void {
  const { document, level, selection } = get();
  const [name = "", ...more] = selectedBlocks(selection);
  const inner = own(graphOf(get()).blocks, name)?.flowgraph;
  const [holder] = boxesOf(new Set([idOf("blocks", name)]));
  if (!inner || !holder || more.length) {
    complain("Select the one sub-flowgraph that should be taken apart.");
    return;
  }
  const [scene, positions] = [sceneIn(document, [...level, name]), positionsOf(inner)];
  const blocks = scene.items.filter(({ id }) => parseId(id).section === "blocks");
  const boxes = blocks.map((i) => ({ ...boxOf(i, positions), width: i.width + i.margin }));
  const needed = boxes.length
    ? around([...boxes, ...frameBoxes(scene, positions).values()])
    : holder;
  const others = currentScene(get()).items.filter(({ id }) => id !== idOf("blocks", name));
  let ids = [...selection];
  edit((graph) => {
    place(graph, makingRoom(others, positionsOf(graph), holder, needed));
    ids = ungroup(graph, name, { x: holder.x - needed.x, y: holder.y - needed.y });
  });
  select(...ids);
}
