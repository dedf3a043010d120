// The way of a wire through a crowded level, where no simple route is free.
import type { Point } from "../model/types";

/** Less than a wire pays for lying on another, so it bends rather than do that. */
const BEND = 0.2;
const PIXEL = 0.0005;

interface Way {
  paid: number;
  corners: Point[];
}

/**
 * The corners of the cheapest path from `first` to `last` that never turns back, and that has its
 * vertical stretches at `columns` and its horizontal ones at `rows`. It goes column by column, and
 * keeps the best way to each row. `costWithin` prices stretches that lie between two values of x.
 */
export function thread(
  first: Point,
  last: Point,
  columns: number[],
  rows: number[],
  costWithin: (left: number, right: number) => (from: Point, to: Point) => number,
): Point[] {
  const sorted = (values: number[]) => [...new Set(values)].sort((a, b) => a - b);
  const ys = sorted([first.y, last.y, ...rows]);
  const ways = ys.map((y): Way => ({ paid: y === first.y ? 0 : Infinity, corners: [] }));
  let before = first.x;
  for (const x of sorted([...columns.filter((at) => at > first.x && at < last.x), last.x])) {
    const across = costWithin(before, x);
    ys.forEach((y, row) => {
      const way = ways[row];
      if (way && way.paid < Infinity) way.paid += across({ x: before, y }, { x, y });
    });
    before = x;
    if (x === last.x) break;
    const along = costWithin(x, x);
    const steps = ys.slice(1).map((y, row) => {
      const above = ys[row] ?? y;
      return along({ x, y: above }, { x, y }) + PIXEL * (y - above);
    });
    const arrived = [...ways];
    for (const rising of [false, true]) {
      let turning = { paid: Infinity, corners: [] as Point[], y: 0 };
      for (const [row, y] of rising ? [...ys.entries()].reverse() : ys.entries()) {
        turning.paid += steps[rising ? row : row - 1] ?? 0;
        if (turning.paid < (ways[row]?.paid ?? 0)) {
          const corners = [...turning.corners, { x, y: turning.y }, { x, y }];
          ways[row] = { paid: turning.paid, corners };
        }
        const { paid = Infinity, corners = [] } = arrived[row] ?? {};
        if (paid + BEND < turning.paid) turning = { paid: paid + BEND, corners, y };
      }
    }
  }
  return ways[ys.indexOf(last.y)]?.corners ?? [];
}
