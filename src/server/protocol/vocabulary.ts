/** `/vocabulary.json`: what the workbench highlights and completes. */
export interface Vocabulary {
  readonly keywords: readonly string[];
  readonly functions: readonly { readonly name: string; readonly signature?: string; readonly description: string }[];
}
