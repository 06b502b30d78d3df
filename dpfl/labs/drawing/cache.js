/**
 * A cache with one entry. The function returned calls create() only when its key has changed.
 * @template T @returns {(key: unknown, create: () => T) => T}
 */
export function createCache() {
  /** @type {{json: string, value: T} | undefined} */
  let entry;
  return (key, create) => {
    const json = JSON.stringify(key);
    if (entry?.json !== json) entry = { json, value: create() };
    return entry.value;
  };
}
