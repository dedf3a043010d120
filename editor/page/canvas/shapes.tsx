// The boxes, frames and wires that React Flow draws.
import {
  BaseEdge,
  type Edge,
  type EdgeProps,
  Handle,
  type Node,
  type NodeProps,
  Position,
} from "@xyflow/react";
import { CircleAlert, Layers, Repeat } from "lucide-react";
import { memo } from "react";
import { escaped, parseId } from "../model/graph";
import { useLive } from "../state/running";
import type { Route } from "./routing";
import {
  type Frame,
  familyOf,
  HEADER,
  type Item,
  isPackets,
  type ShownPort,
  type Wire,
} from "./scene";

export type ItemNode = Node<{ item: Item }, "item">;
export type FrameNode = Node<{ frame: Frame }, "frame">;
export type WireEdge = Edge<{ wire: Wire; route: Route; watched: boolean }, "wire">;

export const classes = (...names: unknown[]) =>
  names.filter((n) => n && typeof n === "string").join(" ");

function Socket({ port, side }: { port: ShownPort; side: "input" | "output" }) {
  return (
    <Handle
      id={escaped(port.name)}
      type={side === "input" ? "target" : "source"}
      position={side === "input" ? Position.Left : Position.Right}
      style={{ top: port.y }}
      className={classes(
        "socket",
        port.optional && "optional",
        isPackets(port.type) && "packets",
        port.fault && "at-fault",
      )}
      data-kind={familyOf(port.type)}
      title={port.fault ?? `${port.type}${port.optional ? ", optional" : ""}`}
    />
  );
}

function Faults({ messages }: { messages: string[] }) {
  if (!messages.length) return null;
  return (
    <span className="fault-badge" title={messages.join("\n")}>
      <CircleAlert size={18} />
    </span>
  );
}

function TimeShare({ path }: { path: string }) {
  const percent = useLive(({ shares }) => 4 * Math.round(25 * (shares.get(path) ?? 0)));
  return percent ? <div className="time-share" style={{ width: `${percent}%` }} /> : null;
}

const ItemShape = memo(({ data: { item } }: NodeProps<ItemNode>) => {
  const sides = [
    ["input", item.inputs],
    ["output", item.outputs],
  ] as const;
  const sockets = sides.map(([side, ports]) =>
    ports.map((port) => <Socket key={side + port.name} port={port} side={side} />),
  );
  if (parseId(item.id).section !== "blocks") {
    return (
      <div className="end" data-kind={familyOf([...item.inputs, ...item.outputs][0]?.type ?? "")}>
        <span>{item.name}</span>
        {sockets}
      </div>
    );
  }
  return (
    <div className={classes("block", item.nested && "nested", item.faults.length && "at-fault")}>
      <header style={{ height: HEADER }}>
        <b>
          {item.nested && <Layers size={11} />}
          {item.name}
        </b>
        <span>{item.subtitle}</span>
        <TimeShare path={item.path} />
      </header>
      <div className="ports">
        {sides.map(([side, ports]) => (
          <div key={side}>
            {ports.map(({ name }) => (
              <span key={name}>{name}</span>
            ))}
          </div>
        ))}
      </div>
      {item.lines.map(([key, value]) => (
        <div className="line" key={key} title={`${key} = ${value}`}>
          <span>{key}</span>
          <span>{value}</span>
        </div>
      ))}
      <div className="label" aria-hidden data-name={item.name.replaceAll("_", "_\u200b")} />
      {sockets}
      <Faults messages={item.faults} />
    </div>
  );
});

const FrameShape = memo(({ data: { frame } }: NodeProps<FrameNode>) => (
  <div className={classes("frame", frame.faults.length && "at-fault")}>
    <header>
      <Repeat size={13} />
      <b>{frame.name}</b>
      <span>up to {frame.passes} passes</span>
    </header>
    <Faults messages={frame.faults} />
  </div>
));

const WireShape = memo(({ data, sourceX, sourceY }: EdgeProps<WireEdge>) => {
  if (!data) return null;
  const { wire, route, watched } = data;
  const { x, y } = route.points[0] ?? { x: sourceX, y: sourceY };
  const state = [
    wire.feedback && "feedback",
    wire.fault && "at-fault",
    watched && "watched",
    isPackets(wire.output.type) && "packets",
  ];
  const rate = wire.rate && `, ${wire.rate.slice(1)} a frame`;
  return (
    <g className={classes("wire", ...state)} data-kind={familyOf(wire.output.type)}>
      <title>
        {wire.fault ?? `${wire.source}: ${wire.output.type}${rate}. Click for a scope.`}
      </title>
      <path className="glow" d={route.path} />
      <BaseEdge path={route.path} interactionWidth={14} />
      <text x={x + 9} y={y - 4}>
        {wire.output.type}
      </text>
      <text x={x + 9} y={y + 11} className="rate">
        {wire.rate}
      </text>
    </g>
  );
});

export const NODE_TYPES = { item: ItemShape, frame: FrameShape };
export const EDGE_TYPES = { wire: WireShape };
