// Wires as right-angled paths that pass around the boxes and do not lie on each other.
//
// Routes follow from the positions alone, so a file looks the same after it is saved and opened.
// A wire tries one vertical stretch first. If that is blocked, or the wire runs backwards, it takes
// two, with a free horizontal channel between them. If that fails too, it is threaded.
import type { Box, Point } from "../model/types";
import { around, boxOf, type Scene, type Wire } from "./scene";
import { thread } from "./threading";

const CLEARANCE = 5;
const STUB = 13;
const TRACK = 8;
const TRACKS = [0, 1, 2, 3, 4, 5];
const CORNER = 7;
const THROUGH_A_BOX = 100;

export interface Route {
  points: Point[];
  path: string;
}

interface Stretch extends Box {
  source: string;
}

export function stretchesOf(points: Point[], source: string): Stretch[] {
  return points.slice(1).map((end, index) => {
    const start = points[index] ?? end;
    const [width, height] = [Math.abs(end.x - start.x), Math.abs(end.y - start.y)];
    return { x: Math.min(start.x, end.x), y: Math.min(start.y, end.y), width, height, source };
  });
}

export function overlaps(a: Box, b: Box, gap: number): boolean {
  return (
    a.x < b.x + b.width + gap &&
    b.x < a.x + a.width + gap &&
    a.y < b.y + b.height + gap &&
    b.y < a.y + a.height + gap
  );
}

function cheapest<T>(choices: T[], cost: (choice: T) => number): [T | undefined, number] {
  let best: [T | undefined, number] = [undefined, Infinity];
  for (const choice of choices) {
    const paid = cost(choice);
    if (paid < best[1]) best = [choice, paid];
    if (paid === 0) break;
  }
  return best;
}

function route(wire: Wire, start: Point, end: Point, all: Box[], taken: Stretch[], floor: number) {
  const reach = wire.from.margin + STUB + TRACK * TRACKS.length;
  const [left, right] = [Math.min(start.x, end.x) - reach, Math.max(start.x, end.x) + reach];
  const near = (box: Box) => box.x < right && box.x + box.width > left;
  const boxes = all.filter(near);
  const others = taken.filter((stretch) => stretch.source !== wire.source && near(stretch));
  const costWithin = (from: number, to: number) => {
    const inside = (box: Box) => box.x < to + CLEARANCE && box.x + box.width > from - CLEARANCE;
    const [obstacles, neighbours] = [boxes.filter(inside), others.filter(inside)];
    return (...points: Point[]) => {
      let total = 0;
      for (const stretch of stretchesOf(points, wire.source)) {
        for (const box of obstacles) if (overlaps(stretch, box, CLEARANCE)) total += THROUGH_A_BOX;
        for (const other of neighbours) {
          const parallel = !other.width === !stretch.width && stretch.width + stretch.height > 0;
          if (parallel && overlaps(stretch, other, 4)) total += 1;
        }
      }
      return total;
    };
  };
  const cost = costWithin(left, right);
  // Costs are counted from just outside the wire's own two boxes.
  const first = { x: start.x + CLEARANCE + 1, y: start.y };
  const last = { x: end.x - CLEARANCE - 1, y: end.y };
  const leaving = TRACKS.map((track) => start.x + wire.from.margin + 6 + TRACK * track);
  leaving.push(start.x + STUB);
  const arriving = TRACKS.map((track) => end.x - STUB - TRACK * track);

  const turns = [...arriving, ...leaving].filter((x) => x > first.x && x < last.x);
  if (!turns.length && end.x > start.x) turns.push((start.x + end.x) / 2);
  const bend = (x: number) => [start.y, end.y].map((y) => ({ x, y }));
  const [turn, price] = cheapest(turns, (x) => cost(first, ...bend(x), last));
  if (turn !== undefined && price === 0) return [start, ...bend(turn), end];

  const detour = (y: number) => Math.abs(y - start.y) + Math.abs(y - end.y);
  const beside = (box: Box) =>
    [0, 1, 2].flatMap((k) => [box.y - 14 - 10 * k, box.y + box.height + 14 + 10 * k]);
  const channels = wire.feedback
    ? TRACKS.map((track) => floor + 16 + 12 * track)
    : [...new Set(boxes.flatMap(beside))].sort((a, b) => detour(a) - detour(b)).slice(0, 60);
  const through = (y: number): Point[] => {
    const down = (x: number) => [start.y, y].map((at) => ({ x, y: at }));
    const up = (x: number) => [y, end.y].map((at) => ({ x, y: at }));
    const [out = first.x] = cheapest(leaving, (x) => cost(first, ...down(x)));
    const [back = last.x] = cheapest(arriving, (x) => cost(...up(x), last));
    return [...down(out), ...up(back)];
  };
  const open = channels.filter((y) => !cost({ x: leaving[0] ?? 0, y }, { x: end.x - STUB, y }));
  const tried = [...open.slice(0, 8), ...channels.slice(0, 1)].map(through);
  const whole = (points: Point[]) => cost(first, ...points, last);
  let [corners = [], paid] = cheapest(tried, whole);
  if (Math.min(paid, price) >= THROUGH_A_BOX && !wire.feedback) {
    const before = boxes.flatMap(({ x }) => [0, 1].map((track) => x - STUB - TRACK * track));
    const columns = [...leaving, ...arriving, ...before];
    const threaded = thread(first, last, columns, boxes.flatMap(beside), costWithin);
    const more =
      end.x > start.x && (threaded.length || start.y === end.y) ? [threaded] : open.map(through);
    [corners = [], paid] = cheapest([corners, ...more], whole);
  }
  return [start, ...(turn !== undefined && price <= paid ? bend(turn) : corners), end];
}

function pathOf(points: Point[]): string {
  const towards = (from: Point, to: Point, length: number) => {
    const share = length / Math.hypot(to.x - from.x, to.y - from.y);
    return `${from.x + (to.x - from.x) * share} ${from.y + (to.y - from.y) * share}`;
  };
  const apart = (a: Point, b: Point) => Math.abs(a.x - b.x) + Math.abs(a.y - b.y);
  const distinct = points.filter((point, i) => i === 0 || apart(point, points[i - 1] ?? point) > 0);
  const steps = distinct.map((point, index) => {
    const [before, after] = [distinct[index - 1], distinct[index + 1]];
    if (!before || !after) return `${before ? "L" : "M"}${point.x} ${point.y}`;
    const radius = Math.min(CORNER, apart(point, before) / 2, apart(point, after) / 2);
    const [enter, leave] = [towards(point, before, radius), towards(point, after, radius)];
    return `L${enter}Q${point.x} ${point.y} ${leave}`;
  });
  return steps.join("");
}

/** A route in `kept` stays if its two ends have not moved, which keeps dragging quick. */
export function routeAll(scene: Scene, positions: Map<string, Point>, kept?: Map<string, Route>) {
  const boxes = scene.items.map((item) => boxOf(item, positions));
  const routes = new Map<string, Route>();
  const taken: Stretch[] = [];
  const ends = scene.wires.map((wire) => {
    const [from, to] = [boxOf(wire.from, positions), boxOf(wire.to, positions)];
    const start = { x: from.x + from.width, y: from.y + wire.output.y };
    const end = { x: to.x, y: to.y + wire.input.y };
    // Each port keeps the stretch before it, whichever wire is routed first.
    taken.push({ ...start, width: wire.from.margin, height: 0, source: wire.source });
    taken.push({ x: end.x - STUB + 4, y: end.y, width: STUB - 4, height: 0, source: wire.source });
    const span = wire.feedback ? 1e9 : Math.abs(end.x - start.x) + Math.abs(end.y - start.y);
    return { wire, start, end, span };
  });
  const same = (a: Point | undefined, b: Point) => a?.x === b.x && a.y === b.y;
  for (const { wire, start, end } of ends.sort((a, b) => a.span - b.span)) {
    let found = kept?.get(wire.id);
    if (!found || !same(found.points[0], start) || !same(found.points.at(-1), end)) {
      const inLoop = wire.feedback
        ? scene.items.filter((i) => i.loops.includes(wire.to.loops[0] ?? ""))
        : [];
      const held = around([wire.from, wire.to, ...inLoop].map((item) => boxOf(item, positions)));
      const points = route(wire, start, end, boxes, taken, held.y + held.height);
      found = { points, path: pathOf(points) };
    }
    routes.set(wire.id, found);
    taken.push(...stretchesOf(found.points, wire.source));
  }
  return routes;
}
