// A run as it goes: the counts, the sliders, the scopes and the time of each block.
import { memo } from "react";
import { count, entries, figure, own, rate } from "../model/values";
import { Entry, Messages } from "../panels/controls";
import { goTo } from "../state/actions";
import { type Counts, isActive, useLive, useOutdated } from "../state/running";
import { useSetup } from "../state/setup";
import { complain, useEditor } from "../state/store";
import { Scope } from "./Scope";
import { Sliders } from "./Sliders";

function ErrorRate(props: {
  name: string;
  errors: number;
  of: number;
  interval: [number, number];
}) {
  const { name, errors, of, interval } = props;
  const [low, high] = interval;
  return (
    <div className="error-rate">
      <span>{name}</span>
      <output aria-label={name} data-errors={errors} data-of={of}>
        {errors ? rate(errors / of) : `< ${rate(high)}`}
      </output>
      <small>
        {count(errors)} of {count(of)} {name === "BER" ? "bits" : "frames"}
      </small>
      <small>{errors ? `95% interval: ${rate(low)} to ${rate(high)}` : "at 95% confidence"}</small>
    </div>
  );
}

type Figures = [name: string, value: number | string][];

function Lines({ figures }: { figures: Figures }) {
  return figures.map(([name, value]) => (
    <p key={name} className="reading">
      {name.replaceAll("_", " ")}{" "}
      <output>{typeof value === "number" ? figure(value) : value}</output>
    </p>
  ));
}

/** The means of one user, whose names end in that user's number, or else those of the link. */
function meansOf(means: Record<string, number>, users: Counts[], user?: number): Figures {
  const ownerOf = (name: string) => users.find((each) => name.endsWith(`_${each.user}`))?.user;
  const stem = (name: string) => name.replace("_standard_error", "");
  const order = Object.keys(means);
  return entries(means)
    .filter(([name]) => ownerOf(name) === user)
    .sort(([a], [b]) => order.indexOf(stem(a)) - order.indexOf(stem(b)))
    .map(([name, mean]) => [user ? name.replace(/_\d+$/, "") : name, mean]);
}

function User({ counts, named, means }: { counts: Counts; named: boolean; means: Figures }) {
  const facts = [
    counts.rate !== undefined && `rate ${figure(counts.rate, 3)}`,
    counts.snr_db !== undefined && `SNR ${counts.snr_db.toFixed(2)} dB`,
    counts.gap_db !== undefined &&
      (counts.works ? `gap ${counts.gap_db.toFixed(2)} dB` : "does not work here"),
  ];
  return (
    <div className="user">
      {named && <h3>User {counts.user}</h3>}
      <ErrorRate
        name="BER"
        errors={counts.bit_errors}
        of={counts.bits}
        interval={counts.ber_interval}
      />
      <ErrorRate
        name="FER"
        errors={counts.frame_errors}
        of={counts.frames}
        interval={counts.fer_interval}
      />
      <p>{facts.filter(Boolean).join("  ·  ")}</p>
      <div>
        <Lines figures={means} />
      </div>
    </div>
  );
}

function Counted() {
  const { users, means, readings, state, job, message, remarks } = useLive();
  const waiting = {
    starting: "Building codes and compiling. The first time, that can take half a minute.",
    running: "The counts follow the first frame, if the graph has an ErrorCounter.",
  };
  const hint = (job === "run" && own(waiting, state)) || "Press Run to count errors.";
  return (
    <>
      {job === "run" && <Messages messages={[message]} />}
      {remarks.map((remark) => (
        <p key={remark} className="remark">
          {remark}
        </p>
      ))}
      <Lines figures={meansOf(means, users)} />
      {users.map((counts) => (
        <User
          key={counts.user}
          counts={counts}
          named={users.length > 1}
          means={meansOf(means, users, counts.user)}
        />
      ))}
      {entries(readings).map(([path, figures]) => (
        <section key={path} className="readings" aria-label={`Readings of ${path}`}>
          <b>{path}</b>
          <Lines figures={entries(figures)} />
        </section>
      ))}
      {!users.length && !entries(readings).length && !message && <p className="doc">{hint}</p>}
    </>
  );
}

const MOST_TIMED = 40;

function Timing() {
  const seconds = useLive((live) => live.seconds);
  const passes = useLive((live) => live.passes);
  const slowest = entries(seconds).sort(([, a], [, b]) => b - a);
  const total = slowest.reduce((sum, [, time]) => sum + time, 0);
  const twice = (name: string) =>
    slowest.filter(([path]) => path.split(".").at(-1) === name).length > 1;
  if (!total) return null;
  return (
    <section className="timing tile" aria-label="Time per block">
      <header>
        <b>Time per block</b>
      </header>
      <div className="scrolls">
        {entries(passes).map(([loop, mean]) => (
          <p key={loop} title={loop}>
            {loop.replace(/.*\./, "")}: {mean.toFixed(1)} passes a frame
          </p>
        ))}
        {slowest.slice(0, MOST_TIMED).map(([path, time]) => {
          const [, level = "", name = ""] = /^(.*\.)?(.*)$/.exec(path) ?? [];
          const percent = Math.round((100 * time) / total);
          return (
            <button
              type="button"
              key={path}
              title={path}
              onClick={() => goTo({ level, name, section: "blocks" })}
            >
              <i style={{ width: `${percent}%` }} />
              <span>
                {name || "(runtime)"} {twice(name) && <small>{level.slice(0, -1)}</small>}
              </span>
              <small>{time.toFixed(time < 100 ? 1 : 0)} s</small>
              <output>{percent}%</output>
            </button>
          );
        })}
      </div>
    </section>
  );
}

export const Watch = memo(() => {
  const scopes = useEditor((state) => state.scopes);
  const outdated = useOutdated();
  return (
    <div className={outdated ? "watch outdated" : "watch"}>
      <section className="counts tile" aria-label="Counts">
        {outdated && <p className="remark">These results belong to the earlier graph.</p>}
        <div className="scrolls">
          <Counted />
        </div>
        <Sliders />
      </section>
      <div className="scopes">
        {scopes.map((scope) => (
          <Scope key={scope.port} {...scope} />
        ))}
        {!scopes.length && <p className="hint">Click any wire to put a scope on it.</p>}
      </div>
      <Timing />
    </div>
  );
});

export function RunOptions() {
  const options = useSetup();
  const cores = useEditor((state) => state.cores);
  const active = useLive(isActive);
  const fields = [
    ["Frames", "frames", "endless", 1],
    ["Seed", "seed", "0", 0],
    ["Cores", "workers", String(cores), 1],
  ] as const;
  return (
    <fieldset className="run-options" disabled={active}>
      {fields.map(([label, key, placeholder, least]) => (
        <div key={key}>
          {label}
          <Entry
            {...{ label, placeholder }}
            text={String(options[key] ?? "")}
            onCommit={(text) => {
              const number = text.trim() ? Number(text.replace(/[\s_]/g, "")) : least ? null : 0;
              const fits = number === null || (Number.isSafeInteger(number) && number >= least);
              if (fits) useSetup.setState({ [key]: number });
              else complain(`${label} takes a whole number from ${least} up.`);
            }}
          />
        </div>
      ))}
    </fieldset>
  );
}
