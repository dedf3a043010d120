// Small controls that the panels share.
import { type LucideIcon, X } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from "react";
import { messageOf } from "../state/api";
import { set } from "../state/store";

interface IconButtonProps {
  icon: LucideIcon;
  label: string;
  keys?: string;
  text?: boolean;
  disabled?: boolean;
  onClick: () => unknown;
}

export function IconButton({ icon: Icon, label, keys, text, disabled, onClick }: IconButtonProps) {
  const title = keys ? `${label} (${keys})` : label;
  return (
    <button
      type="button"
      className="quiet"
      aria-label={label}
      {...{ title, disabled }}
      onClick={() => onClick()}
    >
      <Icon size={16} />
      {text && <span>{label}</span>}
    </button>
  );
}

interface EntryProps {
  label: string;
  text: string;
  placeholder?: string | undefined;
  list?: string | undefined;
  tall?: boolean;
  onCommit: (text: string) => void;
}

/** A text field that commits on Enter or on leaving it. Escape or Ctrl+Z takes the typing back. */
export function Entry({ label, text, tall, onCommit, list, placeholder }: EntryProps) {
  const [typed, setTyped] = useState<string | null>(null);
  const commit = () => {
    if (typed !== null && typed !== text) onCommit(typed);
    setTyped(null);
  };
  const shared = {
    "aria-label": label,
    value: typed ?? text,
    "data-typing": typed === null ? undefined : "",
    placeholder,
    spellCheck: false,
    onChange: ({ target }: { target: { value: string } }) => setTyped(target.value),
    onBlur: commit,
    onKeyDown: (event: KeyboardEvent) => {
      const undoing = (event.ctrlKey || event.metaKey) && /^[yz]$/i.test(event.key);
      if (undoing) event.preventDefault();
      if (event.key === "Escape" || (undoing && event.key === "z")) setTyped(null);
      if (event.key !== "Enter" || event.shiftKey) return;
      event.preventDefault();
      commit();
    },
  };
  return tall ? <textarea {...shared} /> : <input {...shared} list={list} autoComplete="off" />;
}

interface ChoiceProps {
  label: string;
  value: string;
  options: [value: string, text: string][];
  onChange: (value: string) => void;
}

export function Choice({ label, value, options, onChange }: ChoiceProps) {
  const listed = options.some(([each]) => each === value) ? options : [[value, value], ...options];
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
      {listed.map(([each, text]) => (
        <option key={each} value={each}>
          {text}
        </option>
      ))}
    </select>
  );
}

export const pairs = (names: string[]) => names.map((name): [string, string] => [name, name]);

export function Section({ title, children }: { title: string; children: ReactNode }) {
  return (
    <section className="section">
      <h3>{title}</h3>
      {children}
    </section>
  );
}

export function Messages({ messages }: { messages: (string | undefined)[] }) {
  return [...new Set(messages)].map(
    (message) =>
      message && (
        <p key={message} className="fault">
          {message}
        </p>
      ),
  );
}

/** A docstring, with its examples and `names` set as code. All of it stays text. */
export function Doc({ text }: { text: string }) {
  return [...new Set(text.split(/\n\s*\n/))].map((paragraph) =>
    paragraph.trimStart().startsWith(">>>") ? (
      <pre key={paragraph}>{paragraph}</pre>
    ) : (
      <p key={paragraph} className="doc">
        {[...paragraph.matchAll(/`([^`]+)`|[^`]+|`/g)].map((match) =>
          match[1] ? <code key={match.index}>{match[1]}</code> : match[0],
        )}
      </p>
    ),
  );
}

/** The server's answer to a question that is asked once, when the component appears. */
export function useAnswer<Reply>(
  question: () => Promise<Reply>,
): Partial<Reply> & { error?: string } {
  const [answer, setAnswer] = useState({});
  const [asked] = useState(() => question);
  useEffect(() => {
    asked().then(
      (reply) => setAnswer(reply ?? {}),
      (error) => setAnswer({ error: messageOf(error) }),
    );
  }, [asked]);
  return answer;
}

export const closeDialog = () => set({ dialog: null });

export function Modal(props: { title: string; wide?: boolean; children: ReactNode }) {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector("input")?.select();
    dialog.current?.querySelector("input")?.focus();
  }, []);
  return (
    <dialog
      ref={dialog}
      className={props.wide ? "wide" : ""}
      aria-label={props.title}
      onClose={closeDialog}
    >
      <header>
        <h2>{props.title}</h2>
        <IconButton icon={X} label="Close" onClick={closeDialog} />
      </header>
      {props.children}
    </dialog>
  );
}
