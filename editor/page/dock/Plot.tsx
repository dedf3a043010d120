// uPlot, in a box that it fills and in the page's colours.
import { type MouseEvent, useEffect, useRef, useState } from "react";
import Chart from "uplot";
import { useEditor } from "../state/store";

/** A colour of the theme, as it is at `element`. */
export const colourAt = (element: Element, name: string) =>
  getComputedStyle(element).getPropertyValue(name).trim();

export function axis(element: Element, label: string, more: Chart.Axis = {}): Chart.Axis {
  const line = { stroke: colourAt(element, "--grid"), width: 1 };
  return {
    label,
    labelSize: 15,
    labelFont: "500 11px Inter",
    font: "11px Inter",
    stroke: colourAt(element, "--muted"),
    grid: line,
    ticks: { ...line, size: 3 },
    gap: 2,
    size: 19,
    ...more,
  };
}

export type Design = (element: Element) => Omit<Chart.Options, "width" | "height">;

/** The lines to show when the pointer is at this place in the plotting area, in pixels. */
export type Readout = (chart: Chart, left: number, top: number) => string[];

/** The chart is made again when `design` changes. New `data` is only drawn. */
export function Plot(props: { design: Design; data: Chart.AlignedData; readout: Readout }) {
  const { design, data, readout } = props;
  const [pointed, setPointed] = useState({ text: "", side: "" });
  const box = useRef<HTMLDivElement>(null);
  const chart = useRef<Chart>(undefined);
  const latest = useRef(data);
  const dark = useEditor((state) => state.dark);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the theme changes the colours
  useEffect(() => {
    const element = box.current;
    if (!element) return;
    const size = () => ({ width: element.clientWidth, height: element.clientHeight });
    const plain = { legend: { show: false }, cursor: { show: false } };
    const made = new Chart({ ...plain, ...size(), ...design(element) }, latest.current, element);
    const observer = new ResizeObserver(() => made.setSize(size()));
    observer.observe(element);
    chart.current = made;
    return () => {
      observer.disconnect();
      made.destroy();
      chart.current = undefined;
    };
  }, [design, dark]);
  latest.current = data;
  useEffect(() => chart.current?.setData(data), [data]);
  function point({ clientX, clientY }: MouseEvent): void {
    if (!chart.current) return;
    const { left, top, width } = chart.current.over.getBoundingClientRect();
    const text = readout(chart.current, clientX - left, clientY - top).join("\n");
    setPointed({ text, side: clientX - left > width / 2 ? "left" : "right" });
  }
  return (
    <div
      className="plot"
      onPointerMove={point}
      onPointerLeave={() => setPointed({ text: "", side: "" })}
    >
      <div ref={box} />
      {pointed.text && (
        <p role="tooltip" className={pointed.side}>
          {pointed.text}
        </p>
      )}
    </div>
  );
}
