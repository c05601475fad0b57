import type { Store } from "../stores/store.ts";

export interface StoreObserver {
  /** Called before the session can wait for `storing`, so the observer hears of the outcome first. */
  appending(group: string, sequence: number, storing: Promise<void>): void;
  loaded(group: string): void;
}

/** The same store, with an observer told of the sessions' appends and of the groups that they find. */
export function observeStore(store: Store, observer: StoreObserver): Store {
  const append: Store["append"] = (group, sequence, ...rest) => {
    const storing = store.append(group, sequence, ...rest);
    observer.appending(group, sequence, storing);
    return storing;
  };
  const load: Store["load"] = async (group) => {
    const stored = await store.load(group);
    if (stored) observer.loaded(group);
    return stored;
  };
  return new Proxy(store, {
    get(_target, name) {
      if (name === "append") return append;
      if (name === "load") return load;
      const value: unknown = Reflect.get(store, name);
      return typeof value === "function" ? value.bind(store) : value;
    },
  });
}
