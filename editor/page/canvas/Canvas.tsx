import {
  Background,
  type Connection,
  ConnectionLineType,
  type EdgeChangeset,
  type NodeChange,
  ReactFlow,
  useReactFlow,
} from "@xyflow/react";
import { ChevronRight, Maximize, Minus, Plus } from "lucide-react";
import { type DragEvent, Fragment, useEffect, useMemo, useRef, useState } from "react";
import { place } from "../model/edits";
import { parseId, positionsOf, sourceOf, unescaped } from "../model/graph";
import type { Point } from "../model/types";
import { IconButton } from "../panels/controls";
import { connect, watch } from "../state/actions";
import { add, canSplice, drop, viewport } from "../state/placing";
import { currentScene, edit, enter, get, graphOf, set, useEditor } from "../state/store";
import { wireUnder } from "./arranging";
import { useElements } from "./elements";
import { around, boxOf, frameBoxes, membersOf } from "./scene";
import { EDGE_TYPES, NODE_TYPES } from "./shapes";

export const DRAGGED_BLOCK = "application/x-dirtypaper-block";

/** Further out than this a block shows only its name, in larger letters. */
const DETAIL_ZOOM = 0.5;
/** How near to a wire a block from the palette must be dropped to go into it. */
const REACH = 12;
const SEVERAL = ["Control", "Meta", "Shift"];

function applySelection(changes: { type: string; id: string; selected?: boolean }[]): void {
  const picks = changes.filter(({ type }) => type === "select");
  if (!picks.length) return;
  const selection = new Set(get().selection);
  for (const { id, selected } of picks) selected ? selection.add(id) : selection.delete(id);
  set({ selection });
}

/** Where the changes put each box. A frame takes its members along. */
function moves(changes: NodeChange[], positions: Map<string, Point>): Map<string, Point> {
  const scene = currentScene(get());
  const moved = new Map<string, Point>();
  for (const change of changes) {
    if (change.type !== "position" || !change.position) continue;
    const to = { x: Math.round(change.position.x), y: Math.round(change.position.y) };
    const frame = change.id.startsWith("frames:") && frameBoxes(scene, positions).get(change.id);
    if (!frame) moved.set(change.id, to);
    for (const item of frame ? membersOf(scene, change.id) : []) {
      const { x, y } = boxOf(item, positions);
      if (frame) moved.set(item.id, { x: x + to.x - frame.x, y: y + to.y - frame.y });
    }
  }
  return moved;
}

function onConnect({ source, sourceHandle, target, targetHandle }: Connection): void {
  connect(target, unescaped(targetHandle ?? ""), sourceOf(source, unescaped(sourceHandle ?? "")));
}

export function Canvas() {
  const scene = useEditor(currentScene);
  const graph = useEditor(graphOf);
  const framing = useEditor((state) => state.framing);
  const dark = useEditor((state) => state.dark);
  const [dragged, setDragged] = useState<Map<string, Point> | null>(null);
  const stored = useMemo(() => positionsOf(graph), [graph]);
  const positions = useMemo(() => new Map([...stored, ...(dragged ?? [])]), [stored, dragged]);
  /** The wire into which the block that is being dragged would go. */
  const [aimed, setAimed] = useState<string>();
  const { nodes, edges, routes } = useElements(scene, positions, dragged !== null, aimed);
  const [distant, setDistant] = useState(false);
  const flow = useReactFlow();
  const area = useRef<HTMLElement>(null);
  /** Until the user pans or zooms, the level is fitted again whenever the canvas changes size. */
  const fitted = useRef(true);

  // biome-ignore lint/correctness/useExhaustiveDependencies: a new `framing` asks for a new fit
  useEffect(() => {
    const element = area.current;
    if (!element) return;
    const boxes = () => {
      const [now, at] = [currentScene(get()), positionsOf(graphOf(get()))];
      const items = now.items.map((item) => [item.id, boxOf(item, at)] as const);
      return new Map([...items, ...frameBoxes(now, at)]);
    };
    const fit = () => {
      const all = [...boxes().values()];
      const { x, y, width, height } = around(
        all.length ? all : [{ x: 0, y: 0, width: 1, height: 1 }],
      );
      const [across, down] = [element.clientWidth, element.clientHeight];
      const zoom = Math.max(0.05, Math.min(1, (across - 40) / width, (down - 90) / height));
      const [left, top] = [across / 2 - (x + width / 2) * zoom, down / 2 - (y + height / 2) * zoom];
      setDistant(zoom < DETAIL_ZOOM);
      void flow.setViewport({ x: left, y: top + 8, zoom });
    };
    viewport.centre = () => {
      const { left, top, width, height } = element.getBoundingClientRect();
      return flow.screenToFlowPosition({ x: left + width / 2, y: top + height / 2 });
    };
    viewport.reveal = (id) => {
      const [box, shown] = [boxes().get(id), element.getBoundingClientRect()];
      if (!box) return;
      const start = flow.flowToScreenPosition(box);
      const end = flow.flowToScreenPosition({ x: box.x + box.width, y: box.y + box.height });
      if (
        start.x > shown.left &&
        start.y > shown.top &&
        end.x < shown.right &&
        end.y < shown.bottom
      )
        return;
      if (fitted.current) fit();
      else
        void flow.setCenter(box.x + box.width / 2, box.y + box.height / 2, {
          zoom: flow.getZoom(),
        });
    };
    fitted.current = true;
    fit();
    const observer = new ResizeObserver(() => fitted.current && fit());
    observer.observe(element);
    return () => observer.disconnect();
  }, [flow, framing]);

  /** Only a single block that has no wires yet goes into a wire. */
  function wireFor(moved: Map<string, Point>) {
    const item = moved.size === 1 ? scene.items.find(({ id }) => moved.has(id)) : undefined;
    const loose = item && !scene.wires.some(({ from, to }) => from === item || to === item);
    return loose && canSplice(item) ? wireUnder(scene, routes, boxOf(item, moved)) : undefined;
  }

  function onNodesChange(changes: NodeChange[]): void {
    applySelection(changes);
    const moved = moves(changes, positions);
    if (!moved.size) return;
    const dragging = changes.some((change) => change.type === "position" && change.dragging);
    if (dragged && !dragging) drop(moved, wireFor(moved));
    else if (!dragging) edit((level) => place(level, moved), "nudge");
    setDragged(dragging ? moved : null);
    setAimed(dragging ? wireFor(moved)?.id : undefined);
  }

  /** For a block from the palette, both while it is dragged and when it is dropped. */
  function onDrag(event: DragEvent): void {
    const type = event.dataTransfer.getData(DRAGGED_BLOCK);
    const { x, y } = flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });
    const near = { x: x - REACH, y: y - REACH, width: 2 * REACH, height: 2 * REACH };
    const wire = wireUnder(scene, routes, near);
    event.preventDefault();
    setAimed(event.type === "dragover" ? wire?.id : undefined);
    if (event.type === "drop" && type) add(type, { x: x - 40, y: y - (wire ? 53 : 16) }, { wire });
  }

  const zoom = (change: () => unknown) => () => {
    fitted.current = false;
    change();
  };

  return (
    <main ref={area} className={distant ? "canvas distant" : "canvas"}>
      <ReactFlow
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        edgeTypes={EDGE_TYPES}
        onNodesChange={(changes) => onNodesChange(changes.toArray())}
        onEdgesChange={onEdgesChange}
        onConnect={onConnect}
        onEdgeClick={onEdgeClick}
        onNodeDoubleClick={onNodeDoubleClick}
        onMove={(event, { zoom }) => {
          setDistant(zoom < DETAIL_ZOOM);
          if (event) fitted.current = false;
        }}
        onDragOver={onDrag}
        onDragLeave={() => setAimed(undefined)}
        onDrop={onDrag}
        deleteKeyCode={null}
        multiSelectionKeyCode={SEVERAL}
        connectionLineType={ConnectionLineType.SmoothStep}
        connectionRadius={24}
        elevateNodesOnSelect={false}
        zoomOnDoubleClick={false}
        minZoom={0.05}
        maxZoom={2.5}
        forceColorMode={dark ? "dark" : "light"}
      >
        <Background gap={20} size={1.2} />
      </ReactFlow>
      <Breadcrumbs />
      {!scene.items.length && (
        <p className="hint">
          Drag blocks here from the palette, or press <kbd>/</kbd> to search for one.
        </p>
      )}
      <div className="zoom">
        <IconButton icon={Minus} label="Zoom out" onClick={zoom(flow.zoomOut)} />
        <IconButton icon={Plus} label="Zoom in" onClick={zoom(flow.zoomIn)} />
        <IconButton
          icon={Maximize}
          label="Fit"
          keys="F"
          onClick={() => set({ framing: framing + 1 })}
        />
      </div>
    </main>
  );
}

const onEdgesChange = (changes: EdgeChangeset) => applySelection(changes.toArray());

function onEdgeClick(_: unknown, { id }: { id: string }): void {
  const wire = currentScene(get()).wires.find((each) => each.id === id);
  // During a check, the fault may be one that has just been mended.
  if (wire && (!wire.fault || get().checking)) watch(wire);
}

function onNodeDoubleClick(_: unknown, { id }: { id: string }): void {
  const item = currentScene(get()).items.find((each) => each.id === id);
  if (item?.nested) enter([...get().level, parseId(id).name]);
}

function Breadcrumbs() {
  const level = useEditor((state) => state.level);
  const name = useEditor((state) => state.document.name ?? "flowgraph");
  return (
    <nav className="breadcrumbs" aria-label="Levels">
      {[name, ...level].map((step, depth) => (
        <Fragment key={level.slice(0, depth).join(".")}>
          {depth > 0 && <ChevronRight size={14} />}
          <button type="button" onClick={() => enter(level.slice(0, depth))}>
            {step}
          </button>
        </Fragment>
      ))}
    </nav>
  );
}
