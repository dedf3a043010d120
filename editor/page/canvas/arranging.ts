// Where things go so that the picture stays true: what a frame covers, and what a drop lands on.
import type { Box, Point } from "../model/types";
import { overlaps, type Route, stretchesOf } from "./routing";
import { boxOf, type Frame, frameBoxes, type Item, type Scene, type Wire } from "./scene";

type Positions = Map<string, Point>;

const GAP = 14;
const STEP = 20;

export const centreOf = ({ x, y, width, height }: Box) => ({ x: x + width / 2, y: y + height / 2 });
export const dot = (point: Point): Box => ({ ...point, width: 0, height: 0 });

/** The innermost of these loops whose frame holds the point. */
export function loopAt(frames: Frame[], boxes: Map<string, Box>, point: Point): string | undefined {
  const holding = frames.filter(({ id }) => {
    const box = boxes.get(id);
    return box && overlaps(box, dot(point), 0);
  });
  return holding.toSorted((a, b) => b.outer.length - a.outer.length)[0]?.name;
}

/** New places for whatever a frame covers though it is not in that loop. */
export function evictions(scene: Scene, stored: Positions): Positions {
  const [positions, moved]: [Positions, Positions] = [new Map(stored), new Map()];
  let frames = frameBoxes(scene, positions);
  const foreign = (item: Item) =>
    scene.frames.flatMap(({ id, name }) =>
      item.loops.includes(name) ? [] : (frames.get(id) ?? []),
    );
  // What lies deepest moves first, because the frames around it grow as it moves.
  for (const item of scene.items.toSorted((a, b) => b.loops.length - a.loops.length)) {
    const box = boxOf(item, positions);
    const frame = foreign(item).find((each) => overlaps(each, box, 0));
    if (!frame) continue;
    const others = scene.items.filter((other) => other !== item).map((i) => boxOf(i, positions));
    const taken = [...foreign(item), ...others];
    const outwards = (start: Partial<Point>, across: number, down: number) => {
      const to = { ...box, ...start };
      while (taken.some((other) => overlaps(other, to, GAP - 1))) {
        [to.x, to.y] = [to.x + across * STEP, to.y + down * STEP];
      }
      return { x: to.x, y: to.y };
    };
    const distance = ({ x, y }: Point) => Math.hypot(x - box.x, y - box.y);
    const [nearest = box] = [
      outwards({ x: frame.x - box.width - GAP }, -1, 0),
      outwards({ x: frame.x + frame.width + GAP }, 1, 0),
      outwards({ y: frame.y - box.height - GAP }, 0, -1),
      outwards({ y: frame.y + frame.height + GAP }, 0, 1),
    ].sort((a, b) => distance(a) - distance(b));
    positions.set(item.id, nearest);
    moved.set(item.id, nearest);
    frames = frameBoxes(scene, positions);
  }
  return moved;
}

/** The wire that passes through `box` nearest to its centre. */
export function wireUnder(scene: Scene, routes: Map<string, Route>, box: Box): Wire | undefined {
  const { x, y } = centreOf(box);
  const distance = (s: Box) =>
    Math.hypot(Math.max(s.x - x, 0, x - s.x - s.width), Math.max(s.y - y, 0, y - s.y - s.height));
  const hits = scene.wires.flatMap((wire) =>
    stretchesOf(routes.get(wire.id)?.points ?? [], wire.source)
      .filter((stretch) => overlaps(stretch, box, 0))
      .map((stretch) => ({ wire, distance: distance(stretch) })),
  );
  return hits.sort((a, b) => a.distance - b.distance)[0]?.wire;
}

/** New places for what must give way when `from` grows to the size of `to`, at the same corner. */
export function makingRoom(items: Item[], positions: Positions, from: Box, to: Box): Positions {
  const across = Math.max(0, to.width - from.width);
  const down = Math.max(0, to.height - from.height);
  const moved: Positions = new Map();
  for (const item of items) {
    const { x, y, width } = boxOf(item, positions);
    if (x >= from.x + from.width) moved.set(item.id, { x: x + across, y });
    else if (x + width > from.x && y > from.y) moved.set(item.id, { x, y: y + down });
  }
  return moved;
}
