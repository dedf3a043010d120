// The browser's storage, which may be full or switched off. Then nothing is kept.
export function stored<T>(store: "localStorage" | "sessionStorage", name: string) {
  const key = `dirtypaper ${name}`;
  return {
    read(): T | undefined {
      try {
        return JSON.parse(window[store].getItem(key) ?? "");
      } catch {
        return undefined;
      }
    },
    write(value: T | undefined): void {
      try {
        window[store].removeItem(key);
        if (value !== undefined) window[store].setItem(key, JSON.stringify(value));
      } catch {}
    },
  };
}
