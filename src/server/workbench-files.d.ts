/** web/, built and embedded as text by scripts/embed-workbench.js, so that it survives an application's bundler. */
declare module 'tuffet:workbench' {
  export const page: string;
  export const script: string;
  export const style: string;
  export const icon: string;
}
