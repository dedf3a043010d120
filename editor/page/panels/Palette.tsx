// Every block by family, with a search and the docs of the one under the pointer.
import { Search } from "lucide-react";
import { type KeyboardEvent, useEffect, useMemo, useState } from "react";
import { DRAGGED_BLOCK } from "../canvas/Canvas";
import { familyOf } from "../canvas/scene";
import type { Described, Types } from "../model/types";
import { entries, own } from "../model/values";
import { ask } from "../state/api";
import { add } from "../state/placing";
import { complain, useEditor, whenAnswered } from "../state/store";
import { Doc } from "./controls";

const FAMILIES: Record<string, string> = {
  basic: "Basic",
  channels: "Channels",
  modulation: "Modulation",
  precoding: "Precoding",
  sync: "Synchronisation",
  packets: "Packets",
  framing: "Framing",
  downlink: "Downlink",
  "fec/ldpc": "LDPC codes",
  "fec/polar": "Polar codes",
  "fec/trellis": "Trellis codes",
  "fec/tcm": "Trellis-coded modulation",
  "fec/repeat_accumulate": "Repeat-accumulate codes",
  fec: "Other codes",
  io: "Files",
  live: "Live signals",
  "/": "Ends of a flowgraph",
  "sync/version1": "The modem's version 1",
};

function end(direction: "input" | "output", doc: string): Described {
  const ports = { wire: { direction, type: "AnyKind", optional: false, doc: "" } };
  return { category: "block", family: "/", summary: doc, doc, bases: [], settings: {}, ports };
}

const ENDS: Types = {
  input: end("output", "An input of this flowgraph, which the level above feeds."),
  output: end("input", "An output of this flowgraph, for the level above."),
};

const titleOf = (family: string) => own(FAMILIES, family) ?? family;

/** The blocks that match, best first, by the search of `dirtypaper list`. */
async function matching(query: string): Promise<string[]> {
  const { names } = await ask<{ names: string[] }>("search", { query, more: ENDS });
  return names;
}

function useMatches(query: string): string[] | undefined {
  const [found, setFound] = useState<string[]>();
  useEffect(() => {
    let wanted = true;
    if (query) matching(query).then((names) => wanted && setFound(names), complain);
    else setFound(undefined);
    return () => {
      wanted = false;
    };
  }, [query]);
  return found;
}

export function PortDots({ about }: { about: Described }) {
  const side = (direction: string) =>
    entries(about.ports)
      .filter(([, port]) => port.direction === direction && !port.optional)
      .map(([name, port]) => <i key={name} className="dot" data-kind={familyOf(port.type)} />);
  return (
    <span className="dots" aria-hidden>
      {side("input")}›{side("output")}
    </span>
  );
}

function Card({ type, about }: { type: string; about: Described }) {
  return (
    <div className="card" role="tooltip">
      <h2>{type}</h2>
      <Doc text={about.doc} />
      <dl>
        {entries(about.ports).map(([name, port]) => (
          <div key={name} data-kind={familyOf(port.type)}>
            <dt>
              <i className="dot" /> {name}
            </dt>
            <dd>{`${port.direction}, ${port.type}. ${port.doc}`}</dd>
          </div>
        ))}
        {entries(about.settings).map(([name, setting]) => (
          <div key={`setting ${name}`}>
            <dt>{name}</dt>
            <dd>{`${setting.doc}${setting.unit ? ` (${setting.unit})` : ""}`}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}

export function Palette() {
  const types = useEditor((state) => state.types);
  const [query, setQuery] = useState("");
  const [cursor, setCursor] = useState(0);
  const [pointed, setPointed] = useState<string | null>(null);
  const blocks = useMemo(() => {
    const order = Object.keys(FAMILIES);
    const all = entries({ ...types, ...ENDS }).filter(([, about]) => about.category === "block");
    return all.sort(([, a], [, b]) => order.indexOf(a.family) - order.indexOf(b.family));
  }, [types]);
  const found = useMatches(query.trim())?.flatMap((name) =>
    blocks.filter(([type]) => type === name),
  );
  const groups = found
    ? new Map([["Matches", found]])
    : Map.groupBy(blocks, ([, b]) => titleOf(b.family));
  const current = found?.[cursor]?.[0];
  const shown = blocks.find(([type]) => type === pointed);

  function onKeyDown(event: KeyboardEvent<HTMLInputElement>): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && found?.length) {
      const next = (cursor + step + found.length) % found.length;
      setCursor(next);
      setPointed(found[next]?.[0] ?? null);
      event.preventDefault();
    } else if (event.key === "Escape" || (event.key === "Enter" && query.trim())) {
      // The list may still be that of fewer letters, so Enter asks again.
      const addMatch = ({ [cursor]: type }: string[]) =>
        type ? add(type) : complain("No block matches.");
      if (event.key === "Enter") whenAnswered(() => matching(query), addMatch);
      setQuery("");
      event.currentTarget.blur();
    }
  }

  return (
    <aside className="palette" aria-label="Palette" onMouseLeave={() => setPointed(null)}>
      <label className="search">
        <Search size={14} />
        <input
          id="search"
          placeholder="Search blocks"
          autoComplete="off"
          value={query}
          onChange={({ target }) => [setQuery(target.value), setCursor(0)]}
          onKeyDown={onKeyDown}
          onBlur={() => setPointed(null)}
        />
        <kbd>/</kbd>
      </label>
      <div className="scrolls">
        {[...groups].map(([title, members]) => (
          <details key={title} open>
            <summary>{title}</summary>
            {members.map(([type, about]) => (
              <button
                type="button"
                key={type}
                className={type === current ? "current" : ""}
                draggable
                onDragStart={(event) => [
                  event.dataTransfer.setData(DRAGGED_BLOCK, type),
                  setPointed(null),
                ]}
                onClick={() => [add(type), setPointed(null)]}
                onMouseEnter={() => setPointed(type)}
                onFocus={({ target }) => target.matches(":focus-visible") && setPointed(type)}
                onBlur={() => setPointed(null)}
              >
                <span>{type.replace(/^user\./, "")}</span>
                <PortDots about={about} />
              </button>
            ))}
            {!members.length && <p className="doc">No block matches.</p>}
          </details>
        ))}
      </div>
      {shown && <Card type={shown[0]} about={shown[1]} />}
    </aside>
  );
}
