// Moving blocks into a sub-flowgraph, and out of it again.
import { connect, freeName, place, remove, rewire, setLoop } from "./edits";
import { excerpt, giveFreeNames } from "./excerpts";
import { type Connection, connections, endOf, idOf, idsOf, parseId, positionsOf } from "./graph";
import type { Block, Graph, Point } from "./types";
import { entries, own } from "./values";

const isEnd = (id: string) => ["inputs", "outputs"].includes(parseId(id).section);

/** The loop in which a new sub-flowgraph lies. Throws if the blocks cannot leave their loops. */
function loopAround(graph: Graph, ids: Set<string>): string | undefined {
  const members = [...entries(graph.blocks), ...entries(graph.loops)].filter(
    ([name, { loop }]) =>
      (ids.has(idOf("blocks", name)) || ids.has(idOf("loops", name))) &&
      !ids.has(idOf("loops", loop ?? "")),
  );
  const loops = [...new Set(members.map(([, { loop }]) => loop ?? undefined))];
  if (loops.length > 1) {
    const name = loops.find(Boolean);
    throw new Error(`Select all of the loop ${name}, or only blocks that lie directly in it.`);
  }
  return loops[0];
}

/** Each wire that crosses the edge of `chosen` becomes a port. Returns the new block's name. */
export function group(
  graph: Graph,
  chosen: Set<string>,
  typeOf: (wire: Connection) => string,
  at: Point,
): string {
  const ids = new Set([...chosen].filter((id) => !isEnd(id)));
  const loop = loopAround(graph, ids);
  const name = freeName(graph, "blocks", "group");
  const inner: Graph = { name, ...excerpt(graph, ids) };
  const holder: Block = { flowgraph: inner };
  const crossing = connections(graph).filter(
    ({ source, target }) => ids.has(endOf(source).id) !== ids.has(target),
  );
  const exits: Connection[] = [];
  for (const [source, wires] of Map.groupBy(crossing, (wire) => wire.source)) {
    const section = ids.has(endOf(source).id) ? "outputs" : "inputs";
    const port = freeName(inner, section, source.replace(/.*\./, ""));
    if (section === "outputs") {
      inner.outputs = { ...inner.outputs, [port]: source };
      exits.push(...wires.map((wire) => ({ ...wire, source: `${name}.${port}` })));
      continue;
    }
    for (const wire of wires) {
      inner.inputs = { ...inner.inputs, [port]: typeOf(wire) };
      connect(inner, wire.target, wire.port, port);
    }
    holder.inputs = { ...holder.inputs, [port]: source };
  }
  remove(graph, ids);
  setLoop(holder, loop);
  graph.blocks = { ...graph.blocks, [name]: holder };
  for (const { target, port, source } of exits) connect(graph, target, port, source);
  place(graph, [[idOf("blocks", name), at]]);
  return name;
}

/** Put a sub-flowgraph's blocks in its place, moved by `shift`. Returns their identifiers. */
export function ungroup(graph: Graph, name: string, shift: Point): string[] {
  const holder = own(graph.blocks, name);
  if (!holder?.flowgraph) return [];
  if (holder.flowgraph.for_each) {
    throw new Error(`${name} runs afresh on each packet, which its blocks cannot do out here.`);
  }
  const inner: Graph = JSON.parse(JSON.stringify(holder.flowgraph));
  const members = () => idsOf(inner).filter((id) => !isEnd(id));
  giveFreeNames(graph, inner, members());
  rewire(inner, (source) => (source.includes(".") ? source : own(holder.inputs, source)));
  for (const member of Object.values({ ...inner.blocks, ...inner.loops })) {
    setLoop(member, member.loop ?? holder.loop);
  }
  const blocks = entries(graph.blocks).flatMap((entry) =>
    entry[0] === name ? entries(inner.blocks) : [entry],
  );
  graph.blocks = Object.fromEntries(blocks);
  if (entries(inner.loops).length) graph.loops = { ...graph.loops, ...inner.loops };
  rewire(graph, (source) => {
    const { id, port } = endOf(source);
    return id === idOf("blocks", name) ? own(inner.outputs, port) || undefined : source;
  });
  const moved = [...positionsOf(inner)].filter(([id]) => !isEnd(id));
  place(
    graph,
    moved.map(([id, { x, y }]) => [id, { x: x + shift.x, y: y + shift.y }]),
  );
  return members();
}
