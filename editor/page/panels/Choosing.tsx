// The dialogs that choose among the folder's files and the schemes: Open, and Insert.
import { FileJson, FilePlus } from "lucide-react";
import { type FormEvent, useState } from "react";
import type { Opened } from "../model/types";
import { own } from "../model/values";
import { ask } from "../state/api";
import { insertAsBlock } from "../state/clipboard";
import { abandonedDrafts } from "../state/drafts";
import { open } from "../state/opening";
import { complain, EMPTY, useEditor } from "../state/store";
import { Offered } from "./Banner";
import { closeDialog, Messages, Modal, Section, useAnswer } from "./controls";

type Summaries = Record<string, { doc: string; parts: string[] }>;

const listFiles = () => ask<{ files: string[] }>("files", { ending: ".json" });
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

/** A search field, and the files and schemes that hold what is typed in it. */
function useSearch() {
  const [query, setQuery] = useState("");
  const { files, error } = useFiles();
  const { summaries } = useAnswer(() => ask<{ summaries: Summaries }>("summaries"));
  const names = Object.keys(useEditor((state) => state.schemes));
  const holds = (text: string) => text.toLowerCase().includes(query.trim().toLowerCase());
  const schemes = names
    .map((name) => ({ name, doc: "", parts: [], ...own(summaries, name) }))
    .filter(({ name, doc }) => holds(`${name} ${doc}`));
  const field = (
    <input
      aria-label="Scheme or file"
      placeholder="Search, or type the path of a file"
      value={query}
      onChange={({ target }) => setQuery(target.value)}
    />
  );
  return { query: query.trim(), field, files: files?.filter(holds), error, schemes };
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
    if (!query) return;
    open(async () => {
      const { file, scheme } = bestMatch(query, (await listFiles()).files, schemes);
      return scheme ? fetchScheme(scheme) : fetchFile(file ?? query);
    });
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

function insert(fetched: Promise<Opened>, name: string, part?: string): void {
  fetched
    .then(({ document }) => {
      closeDialog();
      return insertAsBlock(document, name, part);
    })
    .catch(complain);
}

const insertFile = (path: string) =>
  insert(fetchFile(path), path.replace(/^.*\/|\.json$/gi, "") || "flowgraph");

export function InsertDialog() {
  const { query, field, files, error, schemes } = useSearch();
  const { file } = bestMatch(query, files ?? [], []);
  return (
    <Modal title="Insert a flowgraph as a block" wide>
      <form
        className="row"
        onSubmit={(event) => [event.preventDefault(), file && insertFile(file)]}
      >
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
                  onClick={() => insert(fetchScheme(name), part, part)}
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
