// The curves of a results file, as the server groups and labels them.
import { useCallback, useEffect, useRef, useState } from "react";
import type { Settings } from "../model/types";
import { ask, messageOf } from "./api";
import { isActive, useLive } from "./running";
import { download } from "./saving";
import { complain } from "./store";

const RELOAD_MILLISECONDS = 700;

export type Estimate = [value: number, low: number, high: number];
export type Measure = "ber" | "fer" | "goodput";

export interface CurvePoint extends Partial<Record<Measure, Estimate>> {
  x: number;
  frames: number;
  bits: number;
  bit_errors: number;
  frame_errors: number;
  /** Where rates follow the channel: the sum rates that the same draws would allow, by name. */
  ceilings: Record<string, number>;
}

export interface Curve {
  /** It stays the same while the label changes. */
  key: string;
  label: string;
  points: CurvePoint[];
  /** The least SNR for the curve's rate, by the name of each limit. */
  limits: Record<string, number>;
}

type Found = { curves: Curve[]; common?: Settings; error?: string };

export const MEASURES: Record<Measure, { short: string; title: string }> = {
  ber: { short: "BER", title: "Bit error rate" },
  fer: { short: "FER", title: "Frame error rate" },
  goodput: { short: "Goodput", title: "Goodput (bits a complex use)" },
};

export const measuresOf = (curves: Curve[]) =>
  (Object.keys(MEASURES) as Measure[]).filter((measure) =>
    curves.some(({ points }) => points.some((point) => point[measure])),
  );

/** The curves along `parameter`, kept up to date during a sweep, and what can be done to them. */
export function useCurves(path: string, parameter: string) {
  const [found, setFound] = useState<Found>({ curves: [] });
  const latest = useRef<Promise<Found>>(null);
  /** An answer that comes late must not replace that of a later question. */
  const show = useCallback(async (answer: Promise<Found>) => {
    latest.current = answer;
    const reply = await answer;
    if (latest.current === answer) setFound(reply);
  }, []);
  const sweeping = useLive((live) => live.job === "sweep" && isActive(live));
  useEffect(() => {
    let [wanted, timer, frames] = [true, 0, -1];
    async function load(): Promise<void> {
      const [, , now] = useLive.getState().points;
      if (now !== frames) {
        frames = now;
        const failed = (error: unknown) => ({ curves: [], error: messageOf(error) });
        await show(ask<Found>("curves", { path, parameter }).catch(failed));
      }
      if (wanted && sweeping) timer = window.setTimeout(load, RELOAD_MILLISECONDS);
    }
    void load();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [path, parameter, sweeping, show]);

  const change = (address: string, more: object) =>
    show(ask<Found>(address, { path, parameter, ...more })).catch(complain);
  async function savePlot(shown: Curve[], ending: string): Promise<void> {
    const keys = shown.map(({ key }) => key);
    const { base64 } = await ask<{ base64: string }>("plot", { path, parameter, keys, ending });
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    download(path.replace(/\.csv$/i, `.${ending}`), bytes);
  }
  return {
    ...found,
    sweeping,
    savePlot,
    rename: ({ key }: Curve, name: string) => change("rename_curve", { key, name }),
    remove: ({ key }: Curve) => change("remove_curve", { key }),
  };
}
