// A scene as React Flow's nodes and edges. One that has not changed stays the same object, so
// dragging a block draws only that block and its wires again.
import { Position } from "@xyflow/react";
import { useMemo, useRef } from "react";
import { escaped, originOf, prefixOf } from "../model/graph";
import type { Point } from "../model/types";
import { useEditor } from "../state/store";
import { type Route, routeAll } from "./routing";
import { boxOf, frameBoxes, type Item, type Scene } from "./scene";
import type { FrameNode, ItemNode, WireEdge } from "./shapes";

const SOCKET = 10;

function handlesOf({ inputs, outputs, width }: Item) {
  const handle = (type: "source" | "target") => (port: { name: string; y: number }) => ({
    id: escaped(port.name),
    type,
    position: type === "source" ? Position.Right : Position.Left,
    x: (type === "source" ? width : 0) - SOCKET / 2,
    y: port.y - SOCKET / 2,
    width: SOCKET,
    height: SOCKET,
  });
  return [...inputs.map(handle("target")), ...outputs.map(handle("source"))];
}

type Cache<T> = Map<string, { from: unknown[]; made: T }>;

function reusing<T>(cache: { current: Cache<T> }) {
  const [old, fresh]: [Cache<T>, Cache<T>] = [cache.current, new Map()];
  cache.current = fresh;
  return (id: string, from: unknown[], make: () => T): T => {
    const before = old.get(id);
    const entry = before?.from.every((x, i) => x === from[i]) ? before : { from, made: make() };
    fresh.set(id, entry);
    return entry.made;
  };
}

export function useElements(
  scene: Scene,
  positions: Map<string, Point>,
  dragging: boolean,
  aimed?: string,
) {
  const selection = useEditor((state) => state.selection);
  const scopes = useEditor((state) => state.scopes);
  const level = useEditor((state) => state.level);
  const document = useEditor((state) => state.document);
  const nodeCache = useRef<Cache<ItemNode | FrameNode>>(new Map());
  const edgeCache = useRef<Cache<WireEdge>>(new Map());
  const lastRoutes = useRef<Map<string, Route>>(undefined);

  const nodes = useMemo(() => {
    const node = reusing(nodeCache);
    const boxes = frameBoxes(scene, positions);
    const frames = scene.frames.map((frame) => {
      const { x = 0, y = 0, width = 0, height = 0 } = boxes.get(frame.id) ?? {};
      const selected = selection.has(frame.id);
      return node(frame.id, [frame, x, y, width, height, selected], () => ({
        id: frame.id,
        type: "frame",
        data: { frame },
        position: { x, y },
        width,
        height,
        measured: { width, height },
        selected,
        zIndex: frame.outer.length - 200,
        style: { pointerEvents: "none" },
        ariaLabel: `Loop ${frame.name}`,
      }));
    });
    const items = scene.items.map((item) => {
      const { x, y, width, height } = boxOf(item, positions);
      const selected = selection.has(item.id);
      return node(item.id, [item, x, y, selected], () => ({
        id: item.id,
        type: "item",
        data: { item },
        position: { x, y },
        width,
        height,
        measured: { width, height },
        handles: handlesOf(item),
        selected,
        ariaLabel: item.name,
      }));
    });
    return [...frames, ...items];
  }, [scene, positions, selection]);

  const routes = useMemo(() => {
    lastRoutes.current = routeAll(scene, positions, dragging ? lastRoutes.current : undefined);
    return lastRoutes.current;
  }, [scene, positions, dragging]);

  const watchedSources = useMemo(() => {
    const ports = new Set(scopes.map(({ port }) => port));
    const sources = scene.wires.map(({ source }) => source);
    return new Set(
      sources.filter((source) => {
        const origin = originOf(document, level, source);
        return origin && ports.has(`${prefixOf(origin.level)}${origin.name}.${origin.port}`);
      }),
    );
  }, [scene, scopes, document, level]);

  const edges = useMemo(() => {
    const edge = reusing(edgeCache);
    return scene.wires.map((wire) => {
      const route = routes.get(wire.id) ?? { points: [], path: "" };
      const selected = selection.has(wire.id);
      const watched = aimed ? wire.id === aimed : watchedSources.has(wire.source);
      return edge(wire.id, [wire, route.path, selected, watched], () => ({
        id: wire.id,
        type: "wire",
        source: wire.from.id,
        sourceHandle: escaped(wire.output.name),
        target: wire.to.id,
        targetHandle: escaped(wire.input.name),
        data: { wire, route, watched },
        selected,
        ariaLabel: `Wire from ${wire.source} to ${wire.to.name}`,
      }));
    });
  }, [scene, routes, selection, watchedSources, aimed]);

  return { nodes, edges, routes };
}
