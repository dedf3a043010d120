// The panel along the bottom.
import { Activity, ChartLine, ChevronDown, ChevronUp, CircleAlert } from "lucide-react";
import { type PointerEvent, useState } from "react";
import { count } from "../model/values";
import { IconButton } from "../panels/controls";
import { goTo } from "../state/actions";
import { useLive, useOutdated } from "../state/running";
import { set, useEditor } from "../state/store";
import { Compare } from "./Compare";
import { RunOptions, Watch } from "./Watch";

const MOST_LISTED = 300;

function Problems() {
  const faults = useEditor((state) => state.diagnosis.faults);
  const checking = useEditor((state) => state.checking);
  if (!faults.length) {
    const fine = "Settings, types, rates and cycles are all in order.";
    return <p className="hint">{checking ? "Checking the rates. That may build codes." : fine}</p>;
  }
  return (
    <ul className="problems scrolls" aria-label="Problems">
      {faults.slice(0, MOST_LISTED).map((fault) => (
        <li key={JSON.stringify(fault)}>
          <button type="button" onClick={() => goTo(fault)}>
            <CircleAlert size={14} />
            <b>{fault.level + fault.name}</b>
            {fault.message}
          </button>
        </li>
      ))}
    </ul>
  );
}

function Progress() {
  const { job, state, elapsed, workers, users, points } = useLive();
  const outdated = useOutdated();
  if (state === "idle") return null;
  const bits = users.reduce((sum, user) => sum + user.bits, 0);
  const facts = [
    state.charAt(0).toUpperCase() + state.slice(1),
    outdated && "the earlier graph",
    job === "sweep" && points[1] > 0 && `${points[0]} of ${points[1]} points`,
    job === "sweep" && points[2] > 0 && `${count(points[2])} frames, ${count(points[3])} failed`,
    elapsed > 0 && `${elapsed.toFixed(1)} s`,
    bits > 0 && elapsed > 0.2 && `${count(Math.round(bits / elapsed))} bit/s`,
    workers > 1 && `${workers} cores`,
  ];
  return (
    <p className="progress" role="status" data-state={state}>
      <i className="dot" /> {facts.filter(Boolean).join("  ·  ")}
    </p>
  );
}

const TABS = [
  ["watch", "Watch", Activity, Watch],
  ["compare", "Compare", ChartLine, Compare],
  ["problems", "Problems", CircleAlert, Problems],
] as const;

export function Dock() {
  const open = useEditor((state) => state.dock);
  const faults = useEditor((state) => state.diagnosis.faults.length);
  const [height, setHeight] = useState(() => Math.min(310, Math.round(0.4 * innerHeight)));
  const Panel = TABS.find(([key]) => key === open)?.[3];
  function resize(event: PointerEvent<HTMLElement>): void {
    if (event.type === "pointerdown") event.currentTarget.setPointerCapture(event.pointerId);
    if (event.buttons)
      setHeight(Math.max(160, Math.min(innerHeight - 160, innerHeight - event.clientY)));
  }
  return (
    <footer className="dock" style={Panel && { height }}>
      {Panel && (
        <div
          className="grip"
          onPointerDown={resize}
          onPointerMove={(e) => e.currentTarget.hasPointerCapture(e.pointerId) && resize(e)}
        />
      )}
      <div className="tabs">
        <div role="tablist">
          {TABS.map(([key, title, Icon]) => (
            <button
              type="button"
              role="tab"
              key={key}
              aria-selected={key === open}
              onClick={() => set({ dock: key })}
            >
              <Icon size={14} /> {title}
              {key === "problems" && faults > 0 && <em>{faults}</em>}
            </button>
          ))}
        </div>
        <Progress />
        <RunOptions />
        <IconButton
          icon={open ? ChevronDown : ChevronUp}
          label={open ? "Hide the panel" : "Show the panel"}
          onClick={() => set({ dock: open ? null : "watch" })}
        />
      </div>
      {Panel && <Panel />}
    </footer>
  );
}
