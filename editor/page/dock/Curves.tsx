// Error rates on a logarithmic axis, or goodput on a linear one, with intervals and limits.
import { useMemo } from "react";
import type Chart from "uplot";
import { entries, figure, powerOfTen, rate } from "../model/values";
import { type Curve, MEASURES, type Measure } from "../state/curves";
import { axis, colourAt, type Design, Plot, type Readout } from "./Plot";

export const COLOURS = 6;
// A limit further than this from the curves would squeeze them into a corner.
const REACH_DB = 6;
const CEILING_DASHES = [[], [6, 4], [2, 3]];
const TRIANGLE = [
  [-4, -3],
  [4, -3],
  [0, 4],
  [-4, -3],
] as const;

/** Capacity is always shown. The same limit of several curves is shown once. */
export function limitsOf(curves: Curve[]): [name: string, x: number][] {
  const places = curves.flatMap(({ points }) => points.map(({ x }) => x));
  const near = (x: number) =>
    x > Math.min(...places) - REACH_DB && x < Math.max(...places) + REACH_DB / 6;
  const all = curves.flatMap(({ limits }) => Object.entries(limits));
  const shown = all.filter(([name, x]) => name === "capacity" || near(x));
  return [...new Map(shown.map((limit) => [`${limit[0]} ${limit[1].toFixed(2)}`, limit])).values()];
}

/** The points that have this measure. An error rate of 0 is drawn at its upper bound. */
function marksOf({ points }: Curve, measure: Measure) {
  return points.flatMap((point) => {
    const [value, low = 0, high = 0] = point[measure] ?? [];
    const bound = value === 0 && measure !== "goodput";
    return value === undefined
      ? []
      : [{ point, x: point.x, y: bound ? high : value, low, high, bound }];
  });
}

function draw(chart: Chart, element: Element, curves: Curve[], measure: Measure): void {
  const { ctx, bbox } = chart;
  const unit = devicePixelRatio;
  const left = (x: number) => chart.valToPos(x, "x", true);
  const top = (y: number) =>
    Math.min(bbox.top + bbox.height, chart.valToPos(y || 1e-300, "y", true));
  const stroke = (points: number[][], ...dashes: number[]) => {
    ctx.setLineDash(dashes.map((length) => length * unit));
    ctx.beginPath();
    for (const [x = 0, y = 0] of points) ctx.lineTo(x, y);
    ctx.stroke();
  };
  const ink = (colour: string, width: number) => {
    const style = colourAt(element, colour);
    Object.assign(ctx, { strokeStyle: style, fillStyle: style, lineWidth: width * unit });
  };
  ctx.save();
  ink("--muted", 1);
  Object.assign(ctx, { font: `${11 * unit}px Inter`, textAlign: "left", textBaseline: "top" });
  for (const [name, x] of measure === "goodput" ? [] : limitsOf(curves)) {
    const ends = [bbox.top, bbox.top + bbox.height].map((y) => [left(x), y]);
    stroke(ends, ...(name === "capacity" ? [6, 4] : [2, 3]));
    ctx.save();
    ctx.translate(left(x) + 3 * unit, bbox.top + bbox.height - 5 * unit);
    ctx.rotate(-Math.PI / 2);
    ctx.fillText(name, 0, 0);
    ctx.restore();
  }
  ceilingsOf(curves, measure).forEach((name, index) => {
    const dashes = CEILING_DASHES[index % CEILING_DASHES.length] ?? [];
    const [x, y] = [bbox.left + 8 * unit, bbox.top + (8 + 14 * index) * unit];
    ink("--muted", 1);
    stroke(
      [x, x + 24 * unit].map((at) => [at, y + 5 * unit]),
      ...dashes,
    );
    ctx.fillText(name, x + 30 * unit, y);
    curves.forEach(({ points }, number) => {
      ink(`--curve-${number % COLOURS}`, 1);
      const line = points.flatMap((p) =>
        name in p.ceilings ? [[left(p.x), top(p.ceilings[name] ?? 0)]] : [],
      );
      const widened = line.flatMap(([x = 0, y = 0]) => [-12, 12].map((d) => [x + d * unit, y]));
      stroke(line.length === 1 ? widened : line, ...dashes);
    });
  });
  curves.forEach((curve, index) => {
    const marks = marksOf(curve, measure);
    ink(`--curve-${index % COLOURS}`, 1.8);
    stroke(marks.filter(({ bound }) => !bound).map(({ x, y }) => [left(x), top(y)]));
    ctx.lineWidth = 1.2 * unit;
    for (const { x, y, low, high, bound } of marks) {
      if (bound) {
        stroke(TRIANGLE.map(([across, down]) => [left(x) + across * unit, top(y) + down * unit]));
        continue;
      }
      stroke([low, high].map((end) => [left(x), top(end)]));
      ctx.beginPath();
      ctx.arc(left(x), top(y), 3 * unit, 0, 2 * Math.PI);
      ctx.fill();
    }
  });
  ctx.restore();
}

function ceilingsOf(curves: Curve[], measure: Measure): string[] {
  const points = measure === "goodput" ? curves.flatMap((curve) => curve.points) : [];
  return [...new Set(points.flatMap(({ ceilings }) => Object.keys(ceilings)))];
}

/** The values of the point that is nearest to the pointer. */
function readoutOf(curves: Curve[], measure: Measure, xLabel: string): Readout {
  const marks = curves.flatMap((c) =>
    marksOf(c, measure).map((mark) => ({ ...mark, label: c.label })),
  );
  return (chart, left, top) => {
    const distance = ({ x, y }: { x: number; y: number }) =>
      Math.hypot(chart.valToPos(x, "x") - left, chart.valToPos(y, "y") - top);
    const [mark] = marks.toSorted((a, b) => distance(a) - distance(b));
    if (!mark) return [];
    const { label, point, x, y, low, high, bound } = mark;
    const [name, text] = [MEASURES[measure].short, measure === "goodput" ? figure : rate];
    return [
      label,
      `${xLabel}: ${figure(x)}`,
      bound ? `${name} < ${text(y)}` : `${name}: ${text(y)} (${text(low)} to ${text(high)})`,
      ...entries(point.ceilings).map(([limit, value]) => `${limit}: ${figure(value)}`),
      measure === "goodput"
        ? `${point.frames} draws`
        : `${point.frame_errors} of ${point.frames} frames failed`,
    ];
  };
}

function heightsOf(curves: Curve[], measure: Measure): [Chart.Scale, Chart.Axis] {
  const marks = curves.flatMap((curve) => marksOf(curve, measure));
  if (measure === "goodput") {
    const heights = marks.flatMap(({ high, point }) => [high, ...Object.values(point.ceilings)]);
    return [{ range: () => [0, 1.08 * Math.max(...heights) || 1] }, {}];
  }
  const decades = Math.max(1, Math.ceil(0.2 - Math.log10(Math.min(...marks.map(({ y }) => y)))));
  const splits = Array.from({ length: decades + 1 }, (_, k) => 10 ** (k - decades));
  const values = () => splits.map((_, k) => (k === decades ? "1" : powerOfTen(k - decades)));
  return [
    { distr: 3, range: () => [10 ** -decades, 1.25] },
    { splits, values, filter: (_, all) => all },
  ];
}

const NO_DATA: Chart.AlignedData = [
  [0, 1],
  [null, null],
];

export function Curves(props: { curves: Curve[]; measure: Measure; xLabel: string }) {
  const { curves, measure, xLabel } = props;
  const design = useMemo((): Design => {
    const places = curves.flatMap((curve) => marksOf(curve, measure).map(({ x }) => x));
    if (measure !== "goodput") places.push(...limitsOf(curves).map(([, x]) => x));
    const [first, last] = [Math.min(...places), Math.max(...places)];
    const room = 0.05 * (last - first) || 0.5;
    const [y, ticks] = heightsOf(curves, measure);
    return (element) => ({
      padding: [12, 14, 0, 0],
      scales: { x: { time: false, range: () => [first - room, last + room] }, y },
      axes: [
        axis(element, xLabel, { values: (_, all) => all.map((tick) => figure(tick)) }),
        axis(element, MEASURES[measure].title, { ...ticks, size: 38 }),
      ],
      series: [{}, {}],
      hooks: { draw: [(chart) => draw(chart, element, curves, measure)] },
    });
  }, [curves, measure, xLabel]);
  return <Plot design={design} data={NO_DATA} readout={readoutOf(curves, measure, xLabel)} />;
}
