import { X } from "lucide-react";
import { memo, useMemo } from "react";
import Chart from "uplot";
import { familyOf } from "../canvas/scene";
import type { Diagnosis } from "../model/types";
import { figure, own } from "../model/values";
import { Choice, IconButton, pairs } from "../panels/controls";
import { viewsFor } from "../state/actions";
import { isActive, type Trace, useLive } from "../state/running";
import { get, type Scope as Opened, set, useEditor } from "../state/store";
import { axis, colourAt, type Design, Plot, type Readout } from "./Plot";

const MOST_SERIES = 5;

type Shape = Pick<Trace, "style" | "xLabel" | "yLabel" | "reach">;

/** Dots without outlines, drawn in one path. */
const scatter: Chart.Series.PathBuilder = (chart, series) => {
  if (!chart.data[series]?.length) return null;
  const fill = new Path2D();
  const size = 2.4 * devicePixelRatio;
  chart.data[0].forEach((x, index) => {
    const y = chart.data[series]?.[index] ?? 0;
    const [left, top] = [chart.valToPos(x, "x", true), chart.valToPos(y, "y", true)];
    fill.rect(left - size / 2, top - size / 2, size, size);
  });
  return { fill };
};

function seriesOf(style: Trace["style"], colour: string, index: number): Chart.Series {
  const line = { stroke: colour, width: 1.4, points: { show: false } };
  if (style === "points") return { ...line, fill: `${colour}b0`, paths: scatter };
  if (style === "fields") return { ...line, points: { show: true, size: 4, fill: colour } };
  if (style === "steps") return { ...line, paths: Chart.paths.stepped?.({ align: 1 }) };
  if (style === "bars")
    return {
      ...line,
      width: 0,
      fill: `${colour}b8`,
      paths: Chart.paths.bars?.({ size: [0.9, 40] }),
    };
  if (style === "line") return line;
  // The latest frame stands out from those before it.
  return index
    ? { ...line, width: 1, stroke: `${colour}70` }
    : { stroke: colour, width: 2, points: { show: true, size: 5, fill: colour } };
}

function designOf({ style, xLabel, yLabel, reach }: Shape): Design {
  const values = (_: Chart, ticks: number[]) => ticks.map((tick) => figure(tick, 3));
  const square: Chart.Scale = reach ? { range: [-reach, reach] } : {};
  const fromZero: Chart.Scale = {
    range: (_, low, high) => [
      Math.min(0, low),
      style === "passes" && high <= 1 && yLabel !== "power" ? 1.04 : 1.1 * high || 1,
    ],
  };
  // A constellation keeps its shape, however wide the scope is.
  const widened: Chart.Scale = {
    range: (chart) => {
      const stretch = Math.max(1, (chart.width - 65) / (chart.height - 44));
      return [-(reach ?? 1) * stretch, (reach ?? 1) * stretch];
    },
  };
  const padded = (by: (low: number, high: number, n: number) => number): Chart.Scale => ({
    range: (chart, low, high) => {
      const room = by(low, high, chart.data[0].length);
      return [low - room, high + room];
    },
  });
  const across = {
    points: widened,
    passes: padded(() => 0.5),
    bars: padded((low, high, n) => (high - low) / (2 * n - 2)),
    line: {},
    steps: {},
    fields: padded(() => 0.5),
  };
  return (element) => {
    const [first, second] = [colourAt(element, "--kind"), colourAt(element, "--second")];
    const colour = (index: number) =>
      style === "fields"
        ? colourAt(element, `--curve-${index}`)
        : index && style !== "passes"
          ? second
          : first;
    return {
      padding: [10, 12, 0, 0],
      scales: {
        x: { time: false, ...across[style] },
        y: style === "bars" || style === "passes" ? fromZero : square,
      },
      axes: [
        axis(element, xLabel, {
          values,
          space: 40,
          ...(style === "passes" ? { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000] } : {}),
        }),
        axis(element, yLabel, { values, size: 38, space: 26 }),
      ],
      series: [{}, ...Array.from({ length: MOST_SERIES }, (_, i) => seriesOf(style, colour(i), i))],
    };
  };
}

function Traced({ trace }: { trace: Trace }) {
  const { style, xLabel, yLabel, reach } = trace;
  const design = useMemo(
    () => designOf({ style, xLabel, yLabel, reach }),
    [style, xLabel, yLabel, reach],
  );
  const data = useMemo((): Chart.AlignedData => {
    const rows = Array.from({ length: MOST_SERIES }, (_, index) => trace.series[index] ?? []);
    return [trace.x, ...rows];
  }, [trace]);
  const readout: Readout = (chart, left, top) => {
    if (style === "points") {
      const [x, y] = [chart.posToVal(left, "x"), chart.posToVal(top, "y")];
      return [`${xLabel}: ${figure(x, 3)}`, `${yLabel}: ${figure(y, 3)}`];
    }
    const at = chart.posToIdx(left);
    const values = trace.series.map((row) => (row[at] == null ? "none" : figure(row[at])));
    const named = trace.names?.map((name, index) => `${name}: ${values[index]}`);
    return [
      `${xLabel}: ${figure(trace.x[at] ?? 0)}`,
      ...(named ?? [`${yLabel}: ${values.join(", ")}`]),
    ];
  };
  return (
    <>
      <Plot {...{ design, data, readout }} />
      <p className="names">
        {trace.names?.map((name, index) => (
          <span key={name} style={{ color: `var(--curve-${index})` }}>
            {name}
          </span>
        ))}
      </p>
    </>
  );
}

/** The type of a port, given its path from the top level. */
function typeAt({ levels }: Diagnosis, path: string): string | undefined {
  const [, level = "", block = "", port = ""] = /^(.*\.)?([^.]*)\.([^.]*)$/.exec(path) ?? [];
  return own(own(own(levels, level)?.blocks, block)?.outputs, port)?.type;
}

export const Scope = memo(({ port, view, inLoop }: Opened) => {
  const type = useEditor(({ diagnosis }) => typeAt(diagnosis, port));
  const trace = useLive(({ scopes }) => own(scopes, port));
  const active = useLive(isActive);
  const family = familyOf(type ?? "");
  const change = (chosen: string) =>
    set({
      scopes: get().scopes.map((each) => (each.port === port ? { ...each, view: chosen } : each)),
    });
  const close = () => set({ scopes: get().scopes.filter((each) => each.port !== port) });
  const waiting = active ? "Waiting for items…" : "Press Run to see this wire.";
  return (
    <figure className="scope tile" data-kind={family} aria-label={`Scope of ${port}`}>
      <header>
        <i className="dot" />
        <b title={port}>{port.split(".").slice(-2).join(".")}</b>
        <IconButton icon={X} label="Close the scope" onClick={close} />
      </header>
      <div className="controls">
        <Choice
          label="View"
          value={view}
          options={pairs(viewsFor(type ?? "", inLoop))}
          onChange={change}
        />
        <span>{trace?.note}</span>
      </div>
      {trace ? (
        <Traced trace={trace} />
      ) : (
        <p className="hint">{type ? waiting : "This port is not in the flowgraph now."}</p>
      )}
    </figure>
  );
});
