// The dialogs that choose among the folder's files and the schemes: Open, and Insert.
import { FileJson, FilePlus } from "lucide-react";
import { type FormEvent, useState } from "react";
import type { Opened } from "../model/types";
import { own } from "../model/values";
import { ask } from "../state/api";
import { type Insertion, insertAsBlock } from "../state/clipboard";
import { abandonedDrafts } from "../state/drafts";
import { open } from "../state/opening";
import { EMPTY, get, useEditor } from "../state/store";
import { Offered } from "./Banner";
import { Messages, Modal, Section, useAnswer } from "./controls";

type Summaries = Record<string, { doc: string; parts: string[] }>;

const listFiles = () => ask<{ files: string[] }>("files", { ending: ".json" });
const listSummaries = () => ask<{ summaries: Summaries }>("summaries");
const fetchFile = (path: string) => ask<Opened>("open", { path });
const fetchScheme = (name: string) => ask<Opened>("scheme", { name, options: {} });

export const useFiles = () => useAnswer(listFiles);

interface FilesProps {
  files?: string[] | undefined;
  error?: string | undefined;
  current?: string | undefined;
  choose: (path: string) => void;
}

export function Files({ files, error, current, choose }: FilesProps) {
  const folder = useEditor((state) => state.folder);
  return (
    <Section title={`Files in ${folder}`}>
      <div className="files">
        {files?.map((file) => (
          <button
            type="button"
            key={file}
            className={file === current ? "current" : ""}
            onClick={() => choose(file)}
          >
            <FileJson size={14} /> {file}
          </button>
        ))}
      </div>
      {files?.length === 0 && <p className="doc">There are no JSON files to show.</p>}
      <Messages messages={[error]} />
    </Section>
  );
}

const holds = (text: string, query: string) => text.toLowerCase().includes(query.toLowerCase());

function schemesWith(query: string, schemes: object, summaries: Summaries | undefined) {
  return Object.keys(schemes)
    .map((name) => ({ name, doc: "", parts: [], ...own(summaries, name) }))
    .filter(({ name, doc }) => holds(`${name} ${doc}`, query));
}

/** A search field, and the files and schemes that hold what is typed in it. */
function useSearch() {
  const [typed, setTyped] = useState("");
  const query = typed.trim();
  const { files, error } = useFiles();
  const known = useEditor((state) => state.schemes);
  const schemes = schemesWith(query, known, useAnswer(listSummaries).summaries);
  const field = (
    <input
      aria-label="Scheme or file"
      placeholder="Search, or type the path of a file"
      value={typed}
      onChange={({ target }) => setTyped(target.value)}
    />
  );
  return { query, field, files: files?.filter((file) => holds(file, query)), error, schemes };
}

/** What Enter takes: an exact name, or else the first that is listed. Files come before schemes. */
function bestMatch(query: string, files: string[], schemes: { name: string }[]) {
  const wanted = query.toLowerCase();
  const named = [query, `${query}.json`].find((name) => files.includes(name));
  const exact = named ?? files.find((file) => file.toLowerCase().replace(/\.json$/, "") === wanted);
  if (!query || exact || wanted.endsWith(".json")) return { file: exact ?? (query || undefined) };
  if (schemes.some(({ name }) => name === wanted)) return { scheme: wanted };
  const file = files.find((name) => name.toLowerCase().includes(wanted));
  const scheme = (schemes.find(({ name }) => name.includes(wanted)) ?? schemes[0])?.name;
  return file || !scheme ? { file: file ?? query } : { scheme };
}

/** Enter may come before the lists do, so it asks for them itself. */
async function fetchMatch(query: string): Promise<Opened> {
  const [{ files }, { summaries }] = await Promise.all([listFiles(), listSummaries()]);
  const { file, scheme } = bestMatch(query, files, schemesWith(query, get().schemes, summaries));
  return scheme ? fetchScheme(scheme) : fetchFile(file ?? query);
}

function Drafts() {
  const { drafts } = useAnswer(async () => ({ drafts: await abandonedDrafts() }));
  const [gone, setGone] = useState<string[]>([]);
  const left = drafts?.filter(({ id }) => !gone.includes(id));
  if (!left?.length) return null;
  return (
    <Section title="Unsaved work">
      {left.map((offer) => (
        <Offered key={offer.id} offer={offer} onDiscard={() => setGone([...gone, offer.id])} />
      ))}
    </Section>
  );
}

export function OpenDialog() {
  const { query, field, files, error, schemes } = useSearch();
  const current = bestMatch(query, files ?? [], schemes);
  function onSubmit(event: FormEvent): void {
    event.preventDefault();
    if (query) open(() => fetchMatch(query));
  }
  return (
    <Modal title="Open a flowgraph" wide>
      <form onSubmit={onSubmit} className="row">
        {field}
        <button
          type="button"
          className="primary"
          onClick={() => open(async () => ({ document: EMPTY }))}
        >
          <FilePlus size={14} /> Empty canvas
        </button>
      </form>
      <div className="scrolls">
        {!query && <Drafts />}
        <Files
          {...{ files, error }}
          current={current.file}
          choose={(path) => open(() => fetchFile(path))}
        />
        <Section title="Schemes">
          <div className="choices">
            {schemes.map(({ name, doc }) => (
              <button
                type="button"
                key={name}
                aria-label={name}
                className={name === current.scheme ? "current" : ""}
                onClick={() => open(() => fetchScheme(name))}
              >
                <b>{name}</b>
                <small>{doc.replaceAll("`", "")}</small>
              </button>
            ))}
          </div>
        </Section>
      </div>
    </Modal>
  );
}

async function wholeFile(path: string): Promise<Insertion> {
  const { document } = await fetchFile(path);
  return { document, name: path.replace(/^.*\/|\.json$/gi, "") || "flowgraph" };
}

async function matchingFile(query: string): Promise<Insertion> {
  return wholeFile(bestMatch(query, (await listFiles()).files, []).file ?? query);
}

const insertFile = (path: string) => insertAsBlock(() => wholeFile(path));
const insertPart = (scheme: string, part: string) =>
  insertAsBlock(async () => ({ ...(await fetchScheme(scheme)), name: part, part }));

export function InsertDialog() {
  const { query, field, files, error, schemes } = useSearch();
  const { file } = bestMatch(query, files ?? [], []);
  function onSubmit(event: FormEvent): void {
    event.preventDefault();
    if (query) insertAsBlock(() => matchingFile(query));
  }
  return (
    <Modal title="Insert a flowgraph as a block" wide>
      <form onSubmit={onSubmit} className="row">
        {field}
      </form>
      <div className="scrolls">
        <Files {...{ files, error }} current={file} choose={insertFile} />
        <Section title="Parts of schemes">
          {schemes.map(({ name, doc, parts }) => (
            <div key={name} className="parts" title={doc}>
              <b>{name}</b>
              {parts.map((part) => (
                <button
                  type="button"
                  key={part}
                  aria-label={`${part} of ${name}`}
                  onClick={() => insertPart(name, part)}
                >
                  {part}
                </button>
              ))}
            </div>
          ))}
        </Section>
      </div>
    </Modal>
  );
}
