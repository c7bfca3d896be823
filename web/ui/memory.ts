/** Text that outlasts a reload. A browser may forbid storage or run out of it, and the workbench works without. */
function memory(area: () => Storage): { get(name: string): string | undefined; set(name: string, text: string): void } {
  return {
    get(name) {
      try {
        return area().getItem(`tuffet.${name}`) ?? undefined;
      } catch {
        return undefined;
      }
    },
    set(name, text) {
      try {
        area().setItem(`tuffet.${name}`, text);
      } catch {
        // Forgotten at the next load, then.
      }
    },
  };
}

export const browserMemory = memory(() => localStorage);
export const tabMemory = memory(() => sessionStorage);
