// Runs and sweeps. The page asks for the next update only when it has had the last one.
import { create } from "zustand";
import { meaningOf } from "../model/graph";
import type { Document } from "../model/types";
import { entries } from "../model/values";
import { GONE, withToken } from "./api";
import { checkAgain, followCode } from "./checking";
import { useSetup } from "./setup";
import { get, set, useEditor } from "./store";

const REFRESH_MILLISECONDS = 160;

export interface Counts {
  user: number;
  frames: number;
  bits: number;
  bit_errors: number;
  frame_errors: number;
  ber_interval: [number, number];
  fer_interval: [number, number];
  rate?: number;
  snr_db?: number;
  gap_db?: number;
  works: boolean;
}

export interface Trace {
  style: "line" | "steps" | "bars" | "points" | "passes" | "fields";
  x: number[];
  series: (number | null)[][];
  xLabel: string;
  yLabel: string;
  note: string;
  reach?: number;
  /** The name of each series, where they are the fields of packets. */
  names?: string[];
}

interface Status {
  job: "run" | "sweep" | "stop";
  state: "idle" | "starting" | "running" | "finished" | "stopped" | "failed";
  message: string;
  remarks: string[];
  revision: number;
  elapsed: number;
  workers: number;
  users: Counts[];
  means: Record<string, number>;
  /** By block: what each meter has read, and what each sink has written. */
  readings: Record<string, Record<string, number | string>>;
  seconds: Record<string, number>;
  passes: Record<string, number>;
  /** How far a sweep has come. */
  points: [finished: number, all: number, frames: number, failed: number];
  scopes: Record<string, Trace>;
}

interface Live extends Status {
  /** The share of the time of each block, and of each level that holds blocks. */
  shares: Map<string, number>;
  /** The meaning of the graph and the edition of the user's code that these results come from. */
  meaning: string;
  edition: string;
}

const IDLE: Live = {
  job: "stop",
  state: "idle",
  message: "",
  remarks: [],
  revision: 0,
  readings: {},
  elapsed: 0,
  workers: 0,
  users: [],
  means: {},
  seconds: {},
  passes: {},
  points: [0, 0, 0, 0],
  scopes: {},
  shares: new Map(),
  meaning: "",
  edition: "",
};

export const useLive = create<Live>(() => IDLE);

export const isActive = ({ state }: Status) => state === "starting" || state === "running";

/** Whether what the last run shows belongs to a graph, or to code, that has been changed since. */
export function useOutdated(): boolean {
  const [meaning, edition] = [useEditor((s) => s.meaning), useEditor((s) => s.edition)];
  return useLive(
    (live) =>
      live.job === "run" &&
      live.meaning !== "" &&
      (live.meaning !== meaning || live.edition !== edition),
  );
}

/** The meaning of each graph that the run has been given, until its counts have come back. */
const revisions = new Map<number, string>();
let revision = 0;
/** Goes up with each Run, Sweep and Stop, so that a start that is still preparing can give way. */
let attempt = 0;
let preparing = false;

let socket: Promise<WebSocket> | undefined;
let sent = 0;
/** Answers to commands before this one belong to an earlier run. */
let relevantFrom = 0;
let timer: number | undefined;

function connect(): Promise<WebSocket> {
  const opening = new WebSocket(`ws://${location.host}${withToken("/run")}`);
  opening.onmessage = ({ data }) => receive(JSON.parse(data));
  opening.onclose = () => {
    [socket, sent, relevantFrom] = [undefined, 0, 0];
    if (isActive(useLive.getState())) useLive.setState({ state: "failed", message: GONE });
  };
  return new Promise((resolve) => {
    opening.onopen = () => resolve(opening);
  });
}

function send(command: object): void {
  socket ??= connect();
  sent += 1;
  void socket.then((open) => open.send(JSON.stringify(command)));
}

function look(): void {
  clearTimeout(timer);
  timer = undefined;
  const { scopes, dock } = get();
  const shown = dock === "watch" ? scopes.map(({ port, view }) => [port, view]) : [];
  send({ action: "look", scopes: Object.fromEntries(shown) });
}

function sharesOf(seconds: Record<string, number>): Map<string, number> {
  const total = Object.values(seconds).reduce((sum, each) => sum + each, 0) || 1;
  const shares = new Map<string, number>();
  for (const [path, time] of entries(seconds)) {
    path.split(".").forEach((_, index, steps) => {
      const holder = steps.slice(0, index + 1).join(".");
      shares.set(holder, (shares.get(holder) ?? 0) + time / total);
    });
  }
  return shares;
}

function receive(reply: Status & { number: number; error?: string }): void {
  if (reply.number < relevantFrom) return;
  const before = useLive.getState();
  if (reply.error) useLive.setState({ state: "failed", message: reply.error });
  else {
    // A scope keeps its last trace until there is a newer one.
    const kept = entries(before.scopes).filter(([key]) => get().scopes.some((s) => s.port === key));
    const meaning = revisions.get(reply.revision) ?? before.meaning;
    for (const number of revisions.keys()) if (number < reply.revision) revisions.delete(number);
    const scopes = { ...Object.fromEntries(kept), ...reply.scopes };
    useLive.setState({ ...reply, scopes, meaning, shares: sharesOf(reply.seconds) });
  }
  if (isActive(useLive.getState())) timer ??= window.setTimeout(look, REFRESH_MILLISECONDS);
  else if (isActive(before) && before.job === "run") look(); // for the last sample of each scope
}

function sendGraph(action: string, document: Document, more: object = {}): void {
  revision += 1;
  revisions.set(revision, meaningOf(document));
  send({ action, document, revision, ...more });
}

/** Ignore whatever is still on its way from the run before. */
function turnAway(): void {
  relevantFrom = sent + 1;
  clearTimeout(timer);
  timer = undefined;
}

const hasFaults = () => get().diagnosis.faults.length > 0 && !get().checking;

async function begin(job: "run" | "sweep", more: object = {}): Promise<void> {
  attempt += 1;
  const mine = attempt;
  if (hasFaults()) {
    set({ dock: "problems" });
    await followCode().catch(() => {});
    await checkAgain();
    if (hasFaults() || mine !== attempt) return;
  }
  set({ dock: job === "run" ? "watch" : "compare" });
  turnAway();
  useLive.setState({ ...IDLE, job, state: "starting" });
  preparing = true;
  const [{ document, sound }, { frames, seed, workers }] = [get(), useSetup.getState()];
  await followCode().catch(() => {}); // the socket tells of a server that is gone
  if (mine !== attempt) return;
  preparing = false;
  useLive.setState({ edition: get().edition });
  sendGraph(job, document, { frames, seed, workers, ...more });
  if (job === "run" && get().sound !== sound) follow(get().sound.document);
}

export const run = () => begin("run");
export const sweep = (request: object) => begin("sweep", { sweep: request });

export function stop(): void {
  attempt += 1;
  send({ action: "stop" });
  relevantFrom = preparing ? sent + 1 : sent;
  if (preparing) useLive.setState(IDLE);
  preparing = false;
}

export const runOrStop = () => (isActive(useLive.getState()) ? stop() : run());

export function forgetRun(): void {
  if (isActive(useLive.getState())) stop();
  attempt += 1;
  turnAway();
  useLive.setState(IDLE);
}

/** A run goes on with the edited graph or code, and starts its counts again. */
function follow(document: Document): void {
  if (useLive.getState().edition !== get().edition) void run();
  else if (meaningOf(document) !== revisions.get(revision)) sendGraph("change", document);
}

useEditor.subscribe((state, before) => {
  const live = useLive.getState();
  if (live.job !== "run" || preparing || !socket) return;
  if (isActive(live) && state.sound !== before.sound) follow(state.sound.document);
  // After a run, a scope that is opened or changed shows the last sample of its wire.
  if (!isActive(live) && (state.scopes !== before.scopes || state.dock !== before.dock)) look();
});
